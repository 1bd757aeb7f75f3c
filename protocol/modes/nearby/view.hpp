#pragma once

#include "protocol/base/events.hpp"

namespace gcs::protocol::nearby {

/// Member ids, in rising order.
using Members = std::vector<ShortId>;

/// The members of a roster who are certain to reach each other.
struct View {
    ViewId id;
    Members members;

    const ShortId& leader() const { return members.front(); }
    Members followers() const { return {members.begin() + 1, members.end()}; }
    bool has(const ShortId& member) const { return std::ranges::binary_search(members, member); }
    /// Whether this view has all of the other's members, and more.
    bool exceeds(const View& other) const {
        return members.size() > other.members.size() &&
               std::ranges::includes(members, other.members);
    }
};

/// A change of view: the views that a view splits into, or the one view that it merges into.
struct Plan {
    Cause cause = Cause::split;
    std::vector<View> views;
};

} // namespace gcs::protocol::nearby
