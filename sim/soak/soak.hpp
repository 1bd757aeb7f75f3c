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
    /// The faults of the first, and more, in a strict group.
    strict,
    /// Movement within the bounds of a nearby group, and at times beyond them.
    nearby,
    /// The same, with the whole range taken for safe. It is meant to fail.
    nearby_at_full_range,
    /// Clients that move among gateways, which fail. They spread membership in the one way or the
    /// other.
    gateway_flood,
    gateway_leader,
};

/// Of groups on bad networks.
struct BillTally {
    std::size_t checked = 0;
    std::size_t within_targets = 0;

    /// Nine in ten, with room for chance in a short soak.
    bool are_good_enough() const { return (within_targets + 2) * 10 >= checked * 9; }
};

struct SoakResult {
    /// Empty if every invariant held.
    std::string broken;
    std::size_t sms = 0;
    std::size_t messages = 0;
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
    /// Of a strict group.
    bool was_rescued = false;
    /// All that happened, if it was asked for.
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

/// Empty unless so many SMS in eight heartbeats are more than four a heartbeat for each of the
/// nodes, or pairs of gateways, that keep watch.
std::string describe_idle_cost(std::size_t sms, std::size_t watchers);

/// Whether a soak with that tally has asked for enough to mean something.
bool has_demanded_enough(Profile profile, const Tally& tally);

/// Runs the seeds on all cores and prints a summary. Returns whether all is well.
bool soak_all(const SoakOptions& options);

} // namespace gcs::sim
