#pragma once

// What the application can see of the gateways.

#include "protocol/base/events.hpp"

namespace gcs::protocol::gateway {

struct KnownGateway {
    Profile profile;
    /// The gateway serves this node.
    bool is_ours = false;
    /// Nothing unless we watch the gateway.
    std::optional<bool> is_silent;
};

/// A group of which this gateway keeps a view.
struct RelayedGroup {
    GroupLabel label;
    std::vector<MemberInfo> members;
    std::size_t members_here = 0;
    /// The name of the coordinating gateway, if the group has one.
    std::optional<std::string> coordinator;
};

/// A node that waits at this gateway to be let into a group.
struct Applicant {
    GroupLabel group;
    Profile node;
};

/// What a client knows of a cluster that serves it.
struct ClusterAttachment {
    std::string cluster;
    std::string server;
    std::size_t unanswered = 0;
};

struct Report {
    std::vector<KnownGateway> gateways;
    std::vector<RelayedGroup> groups;
    std::vector<Applicant> applicants;
    /// The nodes and phones that this gateway serves.
    std::size_t clients = 0;
};

} // namespace gcs::protocol::gateway
