#pragma once

#include "protocol/base/identity.hpp"
#include "protocol/modes/gateway/entry.hpp"

namespace gcs::protocol::gateway {

/// A gateway's signed statement that a node is a member of a group. The node shows the pass to its
/// next gateway, which may know nothing of the group, and have no living gateway to ask.
struct Pass {
    GatewayId issuer;
    JoinNumber join_number = 0;
    /// The member's hop when the pass was issued.
    Incarnation hop = 0;
    Signature signature;

    static Pass issue(const Identity& gateway, const GroupId& group, const NodeId& member,
                      JoinNumber join_number, Incarnation hop);
    bool is_valid(const PublicKey& gateway, const GroupId& group, const NodeId& member) const;

    auto fields() { return std::tie(issuer, join_number, hop, signature); }
};

} // namespace gcs::protocol::gateway
