#include "sim/money/bad_networks.hpp"

#include "sim/money/cost_table.hpp"
#include "sim/money/settled_group.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

constexpr std::uint64_t seeds_of_each = 5;

/// A group whose members write in turn, at even intervals.
class TalkingGroup {
public:
    TalkingGroup(const BadNetwork& network, std::uint64_t seed)
        : network_(network), group_({.members = network.members,
                                     .conditions = {.reports = network.reports},
                                     .seed = seed,
                                     .mode = network.mode}) {
        bill_of(1);
    }

    void turn_bad() {
        World& world = group_.world;
        const Network::Route route{1, 2};
        if (network_.route == BadNetwork::Route::slow) {
            world.network.slow[route] = network_.delay;
        } else {
            world.conditions.delay = network_.delay;
        }
        world.conditions.jitter = network_.jitter;
        if (network_.route == BadNetwork::Route::cut) {
            world.network.cut.insert(route);
        }
    }

    void change() {
        Duration& delay = group_.world.conditions.delay;
        delay = network_.later_delay.value_or(delay);
    }

    void recover() {
        group_.world.conditions = {.reports = network_.reports};
        group_.world.network.cut.clear();
        group_.world.network.slow.clear();
    }

    double bill_of(int days) {
        const int turns = std::max(network_.messages_a_day, 1);
        std::size_t sms = 0;
        for (int turn = 0; turn < days * turns; ++turn) {
            sms += group_.world.cost_of(Duration(24h) / turns, [this] { talk(); });
        }
        return static_cast<double>(sms);
    }

    /// In seconds, from the last heartbeat of the member that fails.
    double time_to_notice_failure() {
        World& world = group_.world;
        world.run_for(48h);
        group_.check_delivery();
        Site& failing = group_.member(1);
        failing.power_off_after(1);
        while (failing.is_running()) {
            world.run_for(1min);
        }
        const Time failed = world.now();
        const auto is_up = [&failing](const protocol::MemberInfo& member) {
            return member.node.id() == failing.id() && member.flag <= protocol::Flag::up;
        };
        while (
            std::ranges::any_of(group_.member(0).peek(SettledGroup::name).value().members, is_up)) {
            if (world.now() > failed + 30 * 24h) {
                throw std::runtime_error("a failure has not been noticed");
            }
            world.run_for(1min);
        }
        return std::chrono::duration<double>(world.now() - failed).count();
    }

private:
    void talk() {
        if (network_.messages_a_day > 0) {
            group_.say(said_, sample_texts()[said_ % sample_texts().size()]);
            ++said_;
        }
    }

    const BadNetwork& network_;
    SettledGroup group_;
    std::size_t said_ = 0;
};

std::string marked(double figure, double target) {
    return fmt::format("{:.2f}{}", figure, figure > target ? " **missed**" : "");
}

} // namespace

std::string BadNetwork::describe_group() const {
    return fmt::format("{}, {} nodes, {}", protocol::mode_names.at(static_cast<std::size_t>(mode)),
                       members,
                       messages_a_day > 0 ? fmt::format("{} a day", messages_a_day) : "idle");
}

std::string BadNetwork::describe_condition() const {
    std::vector<std::string> parts;
    if (delay != Conditions().delay) {
        parts.push_back(fmt::format("delay {}{}", format_duration(delay),
                                    route == Route::slow ? " to one monitor" : ""));
    }
    if (later_delay) {
        parts.push_back("delay " + format_duration(*later_delay) + " from the third day");
    }
    if (jitter > Duration()) {
        parts.push_back("jitter " + format_duration(jitter));
    }
    if (route == Route::cut) {
        parts.emplace_back("cut to one monitor");
    }
    if (!reports) {
        parts.emplace_back("no reports");
    }
    return fmt::format("{}", fmt::join(parts, ", "));
}

double BadNetwork::target() const {
    return mode == protocol::Mode::strict && route != Route::cut ? 2 : 1.5;
}

BillMultiples measure(const BadNetwork& network, std::uint64_t seed) {
    TalkingGroup prompt(network, seed);
    const double usual_day = prompt.bill_of(4) / 4;

    TalkingGroup group(network, seed);
    BillMultiples multiples;
    group.turn_bad();
    multiples.first_day = group.bill_of(1) / usual_day;
    group.bill_of(1);
    group.change();
    group.bill_of(2);
    multiples.lasting = group.bill_of(4) / 4 / usual_day;
    group.recover();
    group.bill_of(2);
    multiples.recovered = group.bill_of(2) / 2 / usual_day;
    multiples.time_to_notice_failure =
        group.time_to_notice_failure() / prompt.time_to_notice_failure();
    return multiples;
}

const std::vector<BadNetwork>& bad_networks() {
    using enum BadNetwork::Route;
    constexpr auto strict = protocol::Mode::strict;
    static const std::vector<BadNetwork> networks{
        {.messages_a_day = 8, .delay = 4h},
        {.mode = strict, .messages_a_day = 8, .delay = 15min},
        {.jitter = 30min},
        {.mode = strict, .jitter = 30min},
        {.route = cut},
        {.mode = strict, .members = 20, .route = cut},
        {.delay = 4h},
        {.members = 3, .messages_a_day = 2, .delay = 20min},
        {.members = 6, .messages_a_day = 2, .delay = 210min},
        {.members = 12, .messages_a_day = 8, .delay = 1h, .jitter = 30min},
        {.members = 20, .jitter = 10min},
        {.messages_a_day = 40, .delay = 2h, .jitter = 2h},
        {.mode = strict, .members = 3, .messages_a_day = 8, .delay = 5min, .jitter = 10min},
        {.mode = strict, .members = 12, .messages_a_day = 8, .delay = 10min, .jitter = 20min},
        {.mode = strict, .messages_a_day = 8, .delay = 4h},
        {.messages_a_day = 8, .delay = 15min, .later_delay = 3h},
        {.members = 3, .route = cut},
        {.members = 12, .messages_a_day = 8, .route = cut},
        {.mode = strict, .messages_a_day = 8, .route = cut},
        {.members = 12, .jitter = 30min, .route = cut},
        {.messages_a_day = 8, .delay = 4h, .route = slow},
        {.messages_a_day = 8, .delay = 4h, .reports = false},
        {.jitter = 30min, .reports = false},
        {.mode = strict, .messages_a_day = 8, .delay = 15min, .reports = false},
    };
    return networks;
}

void print_bad_networks() {
    fmt::print("| Group | Condition | First day | After four days | Target | Recovered | "
               "Noticing a failure then |\n| --- | --- | --- | --- | --- | --- | --- |\n");
    for (const BadNetwork& network : bad_networks()) {
        BillMultiples worst;
        for (std::uint64_t seed = 1; seed <= seeds_of_each; ++seed) {
            const BillMultiples run = measure(network, seed);
            for (const auto figure :
                 {&BillMultiples::first_day, &BillMultiples::lasting, &BillMultiples::recovered,
                  &BillMultiples::time_to_notice_failure}) {
                worst.*figure = std::max(worst.*figure, run.*figure);
            }
        }
        fmt::print("| {} | {} | {} | {} | {} | {:.2f} | {:.2f} |\n", network.describe_group(),
                   network.describe_condition(),
                   marked(worst.first_day, BillMultiples::target_of_first_day),
                   marked(worst.lasting, network.target()), network.target(), worst.recovered,
                   worst.time_to_notice_failure);
        std::fflush(stdout);
    }
}

} // namespace gcs::sim
