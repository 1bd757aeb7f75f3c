#pragma once

#include "common/unicode.hpp"
#include "protocol/base/profile.hpp"

#include <set>

namespace gcs::protocol::gateway {

/// Which gateways hear of a group's joins, leaves and moves: all, or those with members in it.
/// The numbers are stored.
enum class Spreading : std::uint8_t { flood, leader };

/// The name that the configuration, the API and the simulator use.
constexpr std::string_view name_of(Spreading spreading) {
    return spreading == Spreading::flood ? "flood" : "leader";
}

/// What makes a node a gateway.
struct ServerSettings {
    Spreading spreading = Spreading::leader;
    std::set<NodeId> clients;
    /// A node that gives a number with one of these prefixes is a client too.
    std::vector<std::string> client_prefixes;
    /// The folded names of the groups that any client may join and read without approval. "*"
    /// stands for all. Nothing if there are none.
    std::optional<std::set<std::string>> open_groups;

    bool is_open(std::string_view group) const {
        return open_groups && (open_groups->contains("*") || open_groups->contains(fold(group)));
    }

    bool operator==(const ServerSettings&) const = default;
};

struct Settings {
    /// At a gateway, the other gateways. At a client, the gateways that it may use, in the order in
    /// which it tries them.
    std::vector<Profile> gateways;
    std::optional<ServerSettings> serving;
    /// The saved state was made with exactly these settings, so starting from it must change
    /// nothing.
    bool are_in_force = false;

    const Profile* find(const NodeId& gateway) const {
        return find_in(gateways, gateway, &Profile::id);
    }

    bool operator==(const Settings&) const = default;
};

} // namespace gcs::protocol::gateway
