#pragma once

#include <cstdint>
#include <string>

#include "sim/soak/tally.hpp"

namespace gcs::sim {

enum class Profile {
    /// Every kind of fault at random, and then none.
    faults,
    /// Twenty nodes that stay up, and talk for thirty days at 5% loss.
    month,
    /// The faults of `faults`, and more, in a strict group.
    strict,
    /// Movement within the bounds of a nearby group, and at times beyond them.
    nearby,
    /// Like `nearby`, with the whole range taken for safe. This profile is meant to fail.
    nearby_at_full_range,
    /// Clients that move among gateways, which fail. The gateways spread membership by flooding, or
    /// through a leader.
    gateway_flood,
    gateway_leader,
};

/// Counts the bills of groups on bad networks.
struct BillTally {
    std::size_t checked = 0;
    std::size_t within_targets = 0;

    /// Whether nine bills in ten are within their targets, with room for chance in a short soak.
    bool are_good_enough() const { return (within_targets + 2) * 10 >= checked * 9; }
};

struct SoakResult {
    /// Empty if every invariant held.
    std::string broken;
    std::size_t sms = 0;
    std::size_t messages = 0;
    std::size_t private_messages = 0;
    std::size_t oversteps = 0;
    Tally deliveries;
    BillTally bills;
    /// Whether a node was declared down.
    bool accused = false;
    /// Whether some members ended up unknown to the others.
    bool fell_apart = false;
    std::size_t views = 0;
    /// Of a nearby group: the deliveries that failed while a bound was broken.
    std::size_t lost = 0;
    std::size_t moves = 0;
    /// Whether a strict group lost its majority and was rescued.
    bool was_rescued = false;
    /// The trace of the whole run, if one was asked for.
    std::string trace;
};

/// One seed gives one run, always the same.
SoakResult soak(Profile profile, std::uint64_t seed, bool with_trace);

struct SoakOptions {
    Profile profile = Profile::faults;
    std::uint64_t first_seed = 1;
    std::uint64_t seeds = 0;
    bool with_trace = false;
};

/// Describes the fault if `sms`, the cost of eight idle heartbeats, is more than four a heartbeat
/// for each of the `watchers`: the nodes, or pairs of gateways, that keep watch. Empty otherwise.
std::string describe_idle_cost(std::size_t sms, std::size_t watchers);

/// Whether a soak with this tally has demanded a large enough share of its deliveries to mean
/// something.
bool has_demanded_enough(Profile profile, const Tally& tally);

/// Runs the seeds on all cores and prints a summary. Returns whether all is well.
bool soak_all(const SoakOptions& options);

} // namespace gcs::sim
