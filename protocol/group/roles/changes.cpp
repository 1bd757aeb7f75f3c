#include "protocol/group/roles/changes.hpp"

#include "common/ranges.hpp"
#include "protocol/group/roles/grant_store.hpp"

#include <fmt/format.h>

namespace gcs::protocol {
namespace {

Grant with_role(Grant grant, Role role, MessageNumber last_message) {
    // A reader's messages must not come to count by its being made a reader again.
    if (grant.role != Role::reader || role != Role::reader) {
        grant.last_message = role == Role::reader ? last_message : 0;
    }
    grant.role = role;
    grant.signs_since.reset();
    ++grant.serial;
    return grant;
}

} // namespace

Grant admission(const Group& group, const Entry& entry, std::optional<Role> role,
                MessageNumber last_message) {
    const Roles& roles = group.roles.value();
    Grant grant{entry, entry.member(), Role::writer};
    if (const Grant* earlier = roles.find(entry.member())) {
        grant = *earlier;
        grant.status = Status::up;
        grant.readmissions += earlier->status == Status::removed ? 1 : 0;
        grant.incarnation = std::max(entry.incarnation, earlier->incarnation + 1);
        role = earlier->is_live() && !entry.guest ? earlier->role : role;
    }
    if (entry.guest) {
        grant.host_stay = {entry.guest->host_readmissions, entry.guest->host_incarnation};
    }
    return with_role(grant, role.value_or(roles.terms.of_newcomers), last_message);
}

Grant removal(const Group& group, const MemberId& member) {
    Grant grant = with_role(group.roles.value().grants.at(member), Role::reader, 0);
    grant.status = Status::removed;
    return grant;
}

std::vector<Grant> role_change(const Group& group, const MemberId& member, Role role,
                               MessageNumber last_message) {
    const Roles& roles = group.roles.value();
    std::vector<Grant> grants{with_role(roles.grants.at(member), role, last_message)};
    if (role == Role::owner) {
        grants.push_back(with_role(roles.grants.at(roles.owner), Role::admin, 0));
    }
    return grants;
}

bool is_granted_in(const StreamId& from, const Welcome& welcome, const Entry& mine,
                   const Group* known) {
    if (known != nullptr && known->roles.has_value() == welcome.grants.empty()) {
        return false; // A group has roles from its founding, or never.
    }
    if (welcome.grants.empty()) {
        return true;
    }
    const Group claimed{.roles = GrantStore::roles_in(from.group, welcome.grants)};
    const Grant* sponsor = claimed.roles ? claimed.roles->find(own_member(from.peer)) : nullptr;
    return sponsor != nullptr && sponsor->is_live() && claimed.is_granted(mine);
}

void require_role(const Group& group, const NodeId& node, Role needed, std::string_view deed) {
    if (group.may_act_as(own_member(node), needed)) {
        return;
    }
    const auto entitled = those_of(group.live_members(), [&](const Member& member) {
        return !member.phone && group.may_act_as(member.id, needed);
    });
    const Role own = group.role_of(own_member(node)).value();
    refuse(Refusal::Kind::wrong_state, "this node is {} {} in '{}', where only {} may {}{}{}",
           own == Role::admin ? "an" : "a", name_of(own), group.name,
           needed == Role::owner ? "the owner" : "the owner and the admins", deed,
           entitled.empty() ? "" : ": ask ", fmt::join(collect(entitled, &Member::name), " or "));
}

void refuse_roles_in(std::string_view group) {
    refuse(Refusal::Kind::wrong_state,
           "'{}' has no roles: an open group has them if it was created with 'roles' or 'announce'",
           group);
}

void refuse_grant(const Group& group) {
    refuse(Refusal::Kind::wrong_state,
           "only the owner of '{}' can make that change now: the member is or was an admin, or the "
           "group's grants have reached their limit",
           group.name);
}

} // namespace gcs::protocol
