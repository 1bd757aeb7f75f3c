#pragma once

#include "protocol/modes/gateway/groups.hpp"
#include "protocol/modes/nearby/groups.hpp"
#include "protocol/modes/strict/groups.hpp"
#include "protocol/node/dispatcher.hpp"
#include "protocol/node/group_finder.hpp"
#include "protocol/node/modes.hpp"
#include "protocol/node/path_policy.hpp"

namespace gcs::protocol {

/// The parts that the lower layers call. They are made first, and do nothing until all parts exist.
struct Upcalls {
    Modes modes;
    PathPolicy path_policy;
};

/// All parts of a node: the shared ones, the modes that are plugged into them, and those that take
/// inputs and requests to the right mode.
struct NodeParts : Upcalls, GroupParts {
    explicit NodeParts(Context& node)
        : Upcalls{Modes(*this), PathPolicy(*this)}, GroupParts(node, modes, path_policy, modes) {
        modes.plug_in({&open, &strict, &nearby, &gateway});
        path_policy.explore_all();
    }

    open::Groups open{*this};
    strict::Groups strict{*this};
    gateway::Groups gateway{*this};
    nearby::Groups nearby{*this};
    gateway::Service& gateways = gateway.service();
    Dispatcher dispatcher{*this};
    GroupFinder finder{*this};
};

} // namespace gcs::protocol
