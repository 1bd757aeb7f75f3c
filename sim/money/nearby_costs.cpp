#include "sim/money/nearby_costs.hpp"

#include "sim/money/settled_group.hpp"

#include <list>

namespace gcs::sim {
namespace {

using protocol::Node;

/// Puts all within one hop of each other, so each update has an edge to draw for each member.
void gather(SettledGroup& group, std::size_t size) {
    World& world = group.world;
    for (std::size_t index = 0; index < size; ++index) {
        world.field.place(group.member(index), std::polar(40.0, static_cast<double>(index)));
    }
    const protocol::GroupId id = group.member(0).show(SettledGroup::name).value().id.value();
    for (int round = 0;; ++round) {
        std::size_t in_view = 0;
        group.member(0).act([&](const Node& node) {
            const protocol::nearby::Overview overview = node.reports.overview(id).value();
            for (const auto& [member, neighbour] : overview.nodes) {
                in_view += neighbour.is_in_view ? 1U : 0U;
            }
        });
        world.run_for(world.field.terrain.rules.horizon());
        if (in_view == size) {
            return;
        }
        if (round > 20) {
            throw std::runtime_error("the members have not merged");
        }
    }
}

/// A node reports at once when it has a fix again.
Bytes report_of(Site& member, Field& field) {
    Bytes packet;
    member.act([&](Node& node) {
        node.links.set_position(std::nullopt);
        node.links.set_position({{field.fix_of(member), member.now()}});
        packet = node.take_effects().datagrams.back().packet;
    });
    return packet;
}

/// A view of one size, and what has been measured in it.
class NearbyTrial {
public:
    explicit NearbyTrial(std::size_t size)
        : size_(size), group_({.members = size,
                               .equipment = {.ip = IpAccess::behind_nat},
                               .ip_timers = {{.failover = 30s, .keepalive = 6h}},
                               .mode = protocol::Mode::nearby}) {
        gather(group_, size);
        constexpr std::size_t periods = 2;
        const Field& field = group_.world.field;
        const std::size_t before = field.datagrams_sent();
        group_.world.run_for(field.terrain.rules.report_period * periods);
        datagrams_ = (field.datagrams_sent() - before) / periods;
    }

    /// Times the leader from a member's datagram to its answer and its next deadline.
    void time_an_update() {
        Site& member = group_.member(1 + microseconds_.size() % (size_ - 1));
        const Bytes report = report_of(member, group_.world.field);
        group_.member(0).act([&](Node& leader) {
            const auto start = std::chrono::steady_clock::now();
            leader.links.receive_datagram(report, Field::endpoint_of(member.index()));
            const bool is_answered = leader.take_effects().datagrams.size() == 1;
            if (!is_answered || !leader.deadline()) {
                throw std::runtime_error("the leader has not taken a report");
            }
            microseconds_.push_back(
                std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start)
                    .count());
        });
    }

    void print_row() {
        std::ranges::sort(microseconds_);
        const double median = microseconds_.at(microseconds_.size() / 2);
        fmt::print("| {} | {} | {:.1f} µs | {:.2f} µs |\n", size_, datagrams_, median,
                   median / static_cast<double>(size_));
    }

private:
    std::size_t size_;
    SettledGroup group_;
    std::size_t datagrams_ = 0;
    std::vector<double> microseconds_;
};

} // namespace

void print_nearby_costs(const std::vector<std::size_t>& sizes) {
    std::list<NearbyTrial> trials(sizes.begin(), sizes.end());
    // The sizes take turns, so that a machine whose pace changes slows them all alike.
    constexpr int turns = 40;
    constexpr int updates_a_turn = 100;
    for (int turn = 0; turn < turns; ++turn) {
        for (NearbyTrial& trial : trials) {
            for (int update = 0; update < updates_a_turn; ++update) {
                trial.time_an_update();
            }
        }
    }
    fmt::print("| Members in the view | Datagrams a report period | Leader's time for an update | "
               "For each member |\n| --- | --- | --- | --- |\n");
    for (NearbyTrial& trial : trials) {
        trial.print_row();
    }
}

} // namespace gcs::sim
