#pragma once

// Huang, Julien and Roman, "Relying on Safe Distance to Achieve Strong Partitionable Group
// Membership in Ad Hoc Networks". docs/internals/nearby.md says where we depart from it.

#include "common/time.hpp"

#include <cstdint>

namespace gcs::protocol::nearby {

using Metres = double;
using MetresPerSecond = double;

inline double in_seconds(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

/// The bounds that all nodes of a view keep to, and what follows from them.
struct Rules {
    Metres range = 0;
    MetresPerSecond max_speed = 0;
    /// Lowering it lengthens the safe distance, and costs datagrams.
    Duration report_period = std::chrono::seconds(1);
    /// From one daemon to another, over twice `max_hops` hops.
    Duration network_delay = std::chrono::milliseconds(100);
    /// From the leader.
    unsigned max_hops = 3;
    /// Lowering it keeps a node at the boundary from coming and going, and merges later.
    std::optional<Metres> chosen_merge_distance;
    /// In metres a second squared. With it, velocities count (equation 3).
    std::optional<double> max_acceleration;

    /// From taking a position until a merge, and a split right after it, are over.
    Duration horizon() const { return report_period + 7 * network_delay; }
    /// Equation 2.
    Metres safe_distance() const { return range - 2 * max_speed * in_seconds(horizon()); }
    Metres merge_distance() const { return chosen_merge_distance.value_or(safe_distance() * 0.8); }
    /// The margin that two nodes need to merge.
    Metres buffer() const { return safe_distance() - merge_distance(); }

    /// The safe distance allows for a position that has been known for so long.
    Duration freshness() const { return report_period + network_delay; }
    /// What has had no answer by then is lost.
    Duration round_trip() const { return 2 * network_delay + Duration(1); }
    /// A node that has been silent for so long has failed: a change of view and two reports fit.
    Duration silence() const { return horizon() + 2 * report_period; }
    /// How long a message is repeated. By then the leader has put a failed recipient out.
    Duration patience() const { return 2 * silence(); }

    /// Equation 2 with these figures in it.
    std::string arithmetic() const;
    /// Fails if they leave no distance at which to stay together, or to merge.
    Result<void> check() const;

    bool operator==(const Rules&) const = default;
};

struct Settings {
    Rules rules;
    /// That of our IP link.
    std::uint16_t port = 0;

    bool operator==(const Settings&) const = default;
};

} // namespace gcs::protocol::nearby
