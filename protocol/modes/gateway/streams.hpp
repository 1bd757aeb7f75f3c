#pragma once

// The streams of a channel that gateways and their clients use.

#include "protocol/base/ids.hpp"

#include <string_view>

namespace gcs::protocol::gateway {

/// The stream for what concerns no one group, and for all that gateways say about membership.
inline constexpr GroupId control_stream{{0, 0, 0, 0, 0, 1}};

/// Set in the first byte of a gateway group's id, and in no other stream of a gateway or a cluster.
inline constexpr std::uint8_t group_bit = 0x80;

/// Derives a group's id from its name, so two gateways that found a group of one name found the
/// same group.
GroupId group_id(std::string_view name);

inline bool is_group_stream(const GroupId& stream) {
    return (stream.bytes.front() & group_bit) != 0;
}

/// The stream for a group's direct messages. A gateway can be a member too. In a stream apart from
/// the group's, its direct messages can wait for the news of its join, and stay queued when the
/// group's stream is taken back.
inline GroupId direct_stream(GroupId group) {
    group.bytes.front() &= static_cast<std::uint8_t>(~group_bit);
    return group;
}

/// The group to which a group stream or a direct stream belongs.
inline GroupId group_of(GroupId stream) {
    stream.bytes.front() |= group_bit;
    return stream;
}

} // namespace gcs::protocol::gateway
