#pragma once

// What a group is billed for while its network is slow, uneven or broken, though nobody has failed.

#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

struct BadNetwork {
    protocol::Mode mode = protocol::Mode::open;
    std::size_t members = 5;
    int messages_a_day = 0;
    /// `delay` and `jitter` replace those of the usual Conditions.
    Duration delay = Conditions().delay;
    Duration jitter{};
    /// What the delay changes to after two days.
    std::optional<Duration> later_delay;
    bool reports = true;
    enum class Route { usual, cut, slow };
    /// The state of the route from the second member to its monitor. If it is `slow`, only that
    /// route has `delay`.
    Route route = Route::usual;

    std::string describe_group() const;
    std::string describe_condition() const;
    /// The most that the bill may be after four days, as a multiple of that on a prompt network.
    double target() const;
};

/// Each figure is a multiple of the same figure on a prompt network.
struct BillMultiples {
    static constexpr double target_of_first_day = 5;

    double first_day = 0;
    /// The bill of the four days that follow the first four.
    double lasting = 0;
    /// `recovered` and `time_to_notice_failure` are measured from two days after the recovery on.
    double recovered = 0;
    double time_to_notice_failure = 0;

    bool meets_targets_of(const BadNetwork& network) const {
        return first_day <= target_of_first_day && lasting <= network.target();
    }
};

/// Runs the group on the bad network and on a prompt one. Throws unless every message arrives.
BillMultiples measure(const BadNetwork& network, std::uint64_t seed);

const std::vector<BadNetwork>& bad_networks();
/// Measures all of bad_networks(), and prints a table in Markdown.
void print_bad_networks();

} // namespace gcs::sim
