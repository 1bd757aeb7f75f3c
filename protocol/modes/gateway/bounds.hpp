#pragma once

// Limits that no honest record of a gateway or a client exceeds. A node must also keep its own
// records within them, whatever it has been told, or all the others would refuse its records from
// then on.

#include "protocol/base/limits.hpp"

#include <algorithm>
#include <cstdint>

namespace gcs::protocol::gateway {

/// The highest hop, term, message number or event counter.
inline constexpr std::uint32_t highest_count = (1U << 29) - 1;
/// The most items in a list of marks, positions or counters. Such lists also cover some who are in
/// no view.
inline constexpr std::size_t longest_list = 2 * limits::view_entries;

/// Whether a count from another node is low enough for us to go on counting from it.
constexpr bool leaves_room(std::uint32_t count) {
    return count <= highest_count / 2;
}

/// Adds one, but stops at the limit. For a count that has to follow the other nodes', however high
/// they go.
constexpr std::uint32_t raised(std::uint32_t count) {
    return std::min(count + 1, highest_count);
}

} // namespace gcs::protocol::gateway
