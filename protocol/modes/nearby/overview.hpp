#pragma once

#include "protocol/base/nearby_rules.hpp"
#include "protocol/group/requests.hpp"

#include <map>

namespace gcs::protocol::nearby {

/// Where a member was last seen, from where we are.
struct Offset {
    Metres distance = 0;
    double bearing = 0;
    /// The margin between us and the member. It can be negative even within one view, if other
    /// members are in between.
    Metres margin = 0;
    /// The age of the member's fix.
    Duration age{};
};

struct Neighbour {
    bool is_in_view = false;
    /// The node's [nearby] settings differ from ours, which keeps it out of our view.
    bool has_other_rules = false;
    /// Nothing for ourselves, and unless both nodes have a fix.
    std::optional<Offset> offset;
};

/// How a nearby group looks from here.
struct Overview {
    ViewId view;
    ShortId leader;
    Rules rules;
    /// What our own fix takes off each margin. Nothing if we have no fix.
    std::optional<Metres> leeway;
    /// The nodes of the roster.
    std::map<MemberId, Neighbour> nodes;
};

} // namespace gcs::protocol::nearby
