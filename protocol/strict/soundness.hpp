#pragma once

// What no honest member sends. Members are trusted to follow the protocol, so these checks keep a
// node whole and its counters usable, and do not keep a liar from being believed.

#include "protocol/limits.hpp"
#include "protocol/strict/records.hpp"

namespace gcs::protocol::strict {

/// In a petition or a change of view: one for each seat, and as many for nodes that have none.
inline constexpr std::size_t most_motions = 2 * limits::members;

/// All that can be told from the record alone.
bool is_sound(const Record& record);

/// Whether the group can have come so far while we heard nothing. A node that has no view yet
/// cannot tell.
bool is_within_reach(const Lineup& known, Position position);
/// Whether `told` is behind `known`, or can have followed from it.
bool is_plausible(const Lineup& known, const Lineup& told);

/// Whether the motion is a move that the node with this key has not signed.
bool is_forged(const Motion& motion, const GroupId& group, const PublicKey& key);

} // namespace gcs::protocol::strict
