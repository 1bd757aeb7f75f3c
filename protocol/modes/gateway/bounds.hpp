#pragma once

// What no honest record of a gateway or a client exceeds. A node must also keep its own records
// within these, whatever it has been told, or all the others would refuse them from then on.

#include "protocol/base/limits.hpp"

#include <algorithm>
#include <cstdint>

namespace gcs::protocol::gateway {

/// Of hops, terms, the numbers of messages and the counters of events.
inline constexpr std::uint32_t highest_count = (1U << 29) - 1;
/// Of marks, positions and counters, which also cover some who are in no view.
inline constexpr std::size_t longest_list = 2 * limits::view_entries;

/// Whether we can count on from a figure that another node has given us.
constexpr bool leaves_room(std::uint32_t count) {
    return count <= highest_count / 2;
}

/// For a count that has to follow the other nodes' wherever they go.
constexpr std::uint32_t raised(std::uint32_t count) {
    return std::min(count + 1, highest_count);
}

} // namespace gcs::protocol::gateway
