#pragma once

#include "protocol/ids.hpp"
#include "protocol/timers.hpp"

#include <set>
#include <string>

namespace gcs::protocol {

struct Settings {
    std::string name;
    Timers timers;
    /// Nodes whose invitations and requests need no approval.
    std::set<NodeId> trusted;

    bool operator==(const Settings&) const = default;
};

} // namespace gcs::protocol
