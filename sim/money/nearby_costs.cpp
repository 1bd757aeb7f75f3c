#include "sim/money/nearby_costs.hpp"

#include "sim/money/settled_group.hpp"

namespace gcs::sim {
namespace {

using protocol::Node;

/// All are within one hop of each other, so each update has an edge to draw for each member.
void gather(SettledGroup& group, std::size_t size) {
    World& world = group.world;
    for (std::size_t index = 0; index < size; ++index) {
        world.field.place(group.member(index), std::polar(40.0, static_cast<double>(index)));
    }
    const protocol::GroupId id = group.member(0).show(SettledGroup::name).value().id.value();
    for (int round = 0;; ++round) {
        std::size_t in_view = 0;
        group.member(0).act([&](const Node& node) {
            const protocol::nearby::Outlook outlook = node.outlook(id).value();
            for (const auto& [member, neighbour] : outlook.nodes) {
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
        node.set_position(std::nullopt);
        node.set_position({{field.fix_of(member), member.now()}});
        packet = node.take_effects().datagrams.back().packet;
    });
    return packet;
}

/// The median, from the datagram to the answer and the next deadline.
double microseconds_an_update(SettledGroup& group, std::size_t size) {
    constexpr std::size_t updates = 4000;
    std::vector<double> times;
    for (std::size_t update = 0; update < updates; ++update) {
        Site& member = group.member(1 + update % (size - 1));
        const Bytes report = report_of(member, group.world.field);
        group.member(0).act([&](Node& leader) {
            const auto start = std::chrono::steady_clock::now();
            leader.receive_datagram(report, Field::endpoint_of(member.index()));
            const bool is_answered = leader.take_effects().datagrams.size() == 1;
            if (!is_answered || !leader.deadline()) {
                throw std::runtime_error("the leader has not taken a report");
            }
            times.push_back(
                std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start)
                    .count());
        });
    }
    std::ranges::sort(times);
    return times[updates / 2];
}

} // namespace

void print_nearby_costs(const std::vector<std::size_t>& sizes) {
    fmt::print("| Members in the view | Datagrams a report period | Leader's time for an update | "
               "For each member |\n| --- | --- | --- | --- |\n");
    for (const std::size_t size : sizes) {
        SettledGroup group({.members = size,
                            .equipment = {.ip = IpAccess::behind_nat},
                            .ip_timers = {{.failover = 30s, .keepalive = 6h}},
                            .mode = protocol::Mode::nearby});
        gather(group, size);
        constexpr std::size_t periods = 2;
        Field& field = group.world.field;
        const std::size_t before = field.datagrams_sent();
        group.world.run_for(field.terrain.rules.report_period * periods);
        const std::size_t datagrams = (field.datagrams_sent() - before) / periods;
        const double time = microseconds_an_update(group, size);
        fmt::print("| {} | {} | {:.1f} µs | {:.2f} µs |\n", size, datagrams, time,
                   time / static_cast<double>(size));
    }
}

} // namespace gcs::sim
