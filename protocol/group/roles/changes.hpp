#pragma once

// The grants that bring about a change of a group with roles, and who may ask for each.

#include "protocol/group/group.hpp"
#include "protocol/transport/channel/stream.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol {

// `last_message` is the member's latest message that this node has had.

/// A member that is in already keeps its role. Any other gets `role`, or else that of newcomers.
Grant admission(const Group& group, const Entry& entry, std::optional<Role> role,
                MessageNumber last_message);
Grant removal(const Group& group, const MemberId& member);
/// Two grants if the ownership is handed on, and otherwise one.
std::vector<Grant> role_change(const Group& group, const MemberId& member, Role role,
                               MessageNumber last_message);

/// Whether the grants of a welcome have both its sender and us, as `mine`, in the group. `known` is
/// the group as we have it, if we do.
bool is_granted_in(const StreamId& from, const Welcome& welcome, const Entry& mine,
                   const Group* known);

/// Throws Refusal unless the node has at least the `needed` role, or the group has no roles. `deed`
/// is what the node wants to do, as in "admit members".
void require_role(const Group& group, const NodeId& node, Role needed, std::string_view deed);
/// Throws the Refusal for a role in a group that has none.
[[noreturn]] void refuse_roles_in(std::string_view group);
/// Throws the Refusal for a grant that would not count, although its signer is an admin.
[[noreturn]] void refuse_grant(const Group& group);

} // namespace gcs::protocol
