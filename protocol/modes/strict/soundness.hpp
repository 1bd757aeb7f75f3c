#pragma once

// Checks for records that no honest member sends. Members are trusted to follow the protocol, so
// these checks keep a node's state intact and its counters usable, and do not keep a liar from
// being believed.

#include "protocol/base/limits.hpp"
#include "protocol/modes/strict/records.hpp"

namespace gcs::protocol::strict {

/// The most changes in a petition or a change of view: one for each seat, and as many for nodes
/// that have none.
inline constexpr std::size_t most_changes = 2 * limits::members;

/// Whether the record passes every check that needs no knowledge of the group.
bool is_sound(const Record& record);

/// Whether the group can have reached `position` while we heard nothing. A node that has no view
/// yet cannot tell, and believes any position.
bool is_within_reach(const AgreedState& known, Position position);
/// Whether `told` is behind `known`, or can have followed from it.
bool is_plausible(const AgreedState& known, const AgreedState& told);

/// Whether the change is a move that the node with this key has not signed.
bool is_forged(const MemberChange& change, const GroupId& group, const PublicKey& key);

} // namespace gcs::protocol::strict
