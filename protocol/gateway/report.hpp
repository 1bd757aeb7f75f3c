#pragma once

// What the application can see of the gateways.

#include "protocol/events.hpp"

namespace gcs::protocol::gateway {

/// Our member's place in a gateway group.
struct Attachment {
    std::string gateway;
    /// The gateway has yet to answer.
    bool is_moving = false;
    bool follows_moves = false;
};

struct KnownGateway {
    Profile profile;
    /// It serves this node.
    bool is_ours = false;
    /// Nothing unless we watch it.
    std::optional<bool> is_silent;
};

/// A group of which this gateway keeps a view.
struct RelayedGroup {
    GroupLabel label;
    std::vector<MemberInfo> members;
    std::size_t members_here = 0;
    /// The name of that gateway, where there is one.
    std::optional<std::string> coordinator;
};

/// A node that waits at this gateway to be let into a group.
struct Applicant {
    GroupLabel group;
    Profile node;
};

struct Report {
    std::vector<KnownGateway> gateways;
    std::vector<RelayedGroup> groups;
    std::vector<Applicant> applicants;
    /// The nodes and phones that this gateway serves.
    std::size_t clients = 0;
};

} // namespace gcs::protocol::gateway
