#pragma once

#include "protocol/base/nearby_rules.hpp"
#include "protocol/group/requests.hpp"

#include <map>

namespace gcs::protocol::nearby {

/// Where a member was last seen, from where we are.
struct Offset {
    Metres distance = 0;
    double bearing = 0;
    /// Between the two of us. It can be negative in one view, where others are in between.
    Metres margin = 0;
    /// Of its fix.
    Duration age{};
};

struct Neighbour {
    bool is_in_view = false;
    /// Its settings keep it out.
    bool has_other_rules = false;
    /// Nothing for ourselves, and unless both have a fix.
    std::optional<Offset> offset;
};

/// How a nearby group looks from here.
struct Overview {
    ViewId view;
    ShortId leader;
    Rules rules;
    /// What our own fix takes off each margin. Nothing if we have none.
    std::optional<Metres> leeway;
    /// The nodes of the roster.
    std::map<MemberId, Neighbour> nodes;
};

} // namespace gcs::protocol::nearby
