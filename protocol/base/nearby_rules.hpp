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
    /// How often a node reports its position to the leader. Lowering it lengthens the safe
    /// distance, and costs datagrams.
    Duration report_period = std::chrono::seconds(1);
    /// The longest that a datagram takes from one daemon to another, over twice `max_hops` hops.
    Duration network_delay = std::chrono::milliseconds(100);
    /// How many hops a member may be from the leader.
    unsigned max_hops = 3;
    /// The configured distance within which views merge. Lowering it keeps a node at the boundary
    /// from coming and going, and merges later.
    std::optional<Metres> chosen_merge_distance;
    /// In metres a second squared. If it is set, the nodes' velocities count (the paper's equation
    /// 3).
    std::optional<double> max_acceleration;

    /// The time from taking a position until a merge, and a split right after it, are over.
    Duration horizon() const { return report_period + 7 * network_delay; }
    /// How far apart two nodes may be and still stay in one view (the paper's equation 2).
    Metres safe_distance() const { return range - 2 * max_speed * in_seconds(horizon()); }
    Metres merge_distance() const { return chosen_merge_distance.value_or(safe_distance() * 0.8); }
    /// The margin that two nodes need to merge.
    Metres buffer() const { return safe_distance() - merge_distance(); }

    /// For how long a position may have been known and still be covered by the safe distance.
    Duration freshness() const { return report_period + network_delay; }
    /// The time after which a call that has had no answer counts as lost.
    Duration round_trip() const { return 2 * network_delay + Duration(1); }
    /// The time after which a silent node counts as failed. A change of view and two reports fit
    /// into it.
    Duration silence() const { return horizon() + 2 * report_period; }
    /// How long a message is repeated. By then the leader has put a failed recipient out of the
    /// view.
    Duration patience() const { return 2 * silence(); }

    /// The formula of the safe distance with these figures filled in, as text for the user.
    std::string arithmetic() const;
    /// Fails if the rules leave no distance at which to stay together, or to merge.
    Result<void> check() const;

    bool operator==(const Rules&) const = default;
};

struct Settings {
    Rules rules;
    /// The UDP port of our IP link.
    std::uint16_t port = 0;

    bool operator==(const Settings&) const = default;
};

} // namespace gcs::protocol::nearby
