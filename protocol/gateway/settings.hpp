#pragma once

#include "protocol/profile.hpp"

#include <set>

namespace gcs::protocol::gateway {

/// Which gateways hear of a group's joins, leaves and moves: all, or those with members in it.
/// The numbers are stored.
enum class Spreading : std::uint8_t { flood, leader };

/// What makes a node a gateway.
struct Office {
    Spreading spreading = Spreading::leader;
    std::set<NodeId> clients;
    /// A node that gives a number which starts so is a client too.
    std::vector<std::string> client_prefixes;

    bool operator==(const Office&) const = default;
};

struct Settings {
    /// A gateway's peers, or those that a client may use, in the order in which it tries them.
    std::vector<Profile> gateways;
    std::optional<Office> office;
    /// The saved state was made with just these, so starting from it must change nothing.
    bool are_in_force = false;

    bool operator==(const Settings&) const = default;
};

} // namespace gcs::protocol::gateway
