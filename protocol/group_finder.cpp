#include "protocol/group_finder.hpp"

#include "common/unicode.hpp"
#include "protocol/gateway/client.hpp"
#include "protocol/names.hpp"

#include <fmt/format.h>

namespace gcs::protocol {
namespace {

bool is_called(const Prospect& group, std::string_view typed) {
    return same_name(group.name, typed) || (group.id && abbreviates(typed, group.id->text()));
}

/// `groups` are in the order of their states.
std::optional<Prospect> choose(std::vector<Prospect> groups, std::string_view typed) {
    // A whole id always wins, or one group could shadow another by taking its id for a name.
    const auto exact = std::ranges::find(groups, GroupId::from_text(fold(typed)), &Prospect::id);
    if (exact != groups.end() && exact->id) {
        return *exact;
    }
    std::erase_if(groups, [typed](const Prospect& group) { return !is_called(group, typed); });
    if (groups.empty()) {
        return std::nullopt;
    }
    std::vector<std::string> ids;
    for (const Prospect& group : groups) {
        if (group.state == groups.front().state && group.state < GroupState::left && group.id) {
            ids.push_back(group.id->text());
        }
    }
    if (ids.size() > 1) {
        refuse(Refusal::Kind::ambiguous, "more than one group is called '{}'; use an id: {}",
               printable(typed), fmt::join(ids, ", "));
    }
    return groups.front();
}

const char* why_no_member(GroupState state) {
    switch (state) {
    case GroupState::joining:
        return "it is still waiting to be let in";
    case GroupState::invited:
        return "it has not accepted the invitation";
    case GroupState::removed:
        return "it was removed";
    default:
        return "it has left";
    }
}

GroupId require_member(const Prospect& group) {
    if (group.state != GroupState::member) {
        refuse(Refusal::Kind::wrong_state, "this node is not a member of '{}': {}", group.name,
               why_no_member(group.state));
    }
    return group.id.value();
}

} // namespace

/// Each group once, in the best state that we have in it, and in the order of the states.
std::vector<Prospect> GroupFinder::all() const {
    std::vector<Prospect> groups = joiner_.prospects();
    for (const auto& [id, group] : membership_.groups()) {
        // A group ends with its last member.
        if (group.view.live_count() > 0) {
            groups.push_back(prospect_of(group));
        }
    }
    for (const auto& [id, stay] : client_.stays()) {
        groups.push_back({id, stay.name, stay.state, {}, Role::gateway_client});
    }
    std::ranges::stable_sort(groups, {}, &Prospect::state);
    std::set<std::string> listed;
    std::erase_if(groups, [&listed](const Prospect& group) {
        return !listed.insert(group.id ? group.id->text() : "named " + fold(group.name)).second;
    });
    return groups;
}

/// The roster of a strict group is only the way in.
Prospect GroupFinder::prospect_of(const Group& group) const {
    Prospect prospect{group.id, group.name, group.state, {}, member_role(group.mode)};
    if (group.is_strict() && group.is_member() && !strict_.has_member(group.id)) {
        prospect.state = GroupState::joining;
        prospect.role = strict_.awaits_member(group.id) ? Role::target_of_a_move : prospect.role;
    }
    return prospect;
}

Prospect GroupFinder::find(std::string_view typed) const {
    const auto group = choose(all(), typed);
    if (!group) {
        refuse(Refusal::Kind::not_found, "this node has no group called '{}'", printable(typed));
    }
    return *group;
}

const Group& GroupFinder::find_joined(std::string_view typed) const {
    const Prospect group = find(typed);
    const GroupId id = require_member(group);
    if (group.role == Role::gateway_client) {
        refuse(Refusal::Kind::wrong_state,
               "that cannot be done in '{}', a gateway group: its members join by its name, and "
               "a member or a gateway approves",
               group.name);
    }
    return membership_.groups().at(id);
}

std::optional<GroupId> GroupFinder::find_at_gateway(std::string_view typed) const {
    const Prospect group = find(typed);
    return group.role == Role::gateway_client ? std::optional(require_member(group)) : std::nullopt;
}

const Group& GroupFinder::find_strict(std::string_view typed) const {
    const Group& group = find_joined(typed);
    if (!group.is_strict()) {
        refuse(Refusal::Kind::wrong_state, "'{}' is {} group, and this takes a strict one",
               group.name, group.is_nearby() ? "a nearby" : "an open");
    }
    return group;
}

const Group& GroupFinder::find_nearby(std::string_view typed) const {
    const Group& group = find_joined(typed);
    if (!group.is_nearby()) {
        refuse(Refusal::Kind::wrong_state, "'{}' is not a nearby group", group.name);
    }
    return group;
}

GroupId GroupFinder::find_invitation(std::string_view typed) const {
    std::vector<Prospect> invitations = joiner_.prospects();
    std::erase_if(invitations,
                  [](const Prospect& group) { return group.state != GroupState::invited; });
    const auto group = choose(std::move(invitations), typed);
    if (!group) {
        refuse(Refusal::Kind::not_found, "this node has no invitation to a group called '{}'",
               printable(typed));
    }
    return group->id.value();
}

bool GroupFinder::is_joined(std::string_view typed) const {
    return std::ranges::any_of(all(), [typed](const Prospect& group) {
        return group.state == GroupState::member && is_called(group, typed);
    });
}

GroupInfo GroupFinder::describe(const Prospect& group) const {
    GroupInfo info{group};
    const Group* known = group.id ? membership_.groups().find(*group.id) : nullptr;
    if (known != nullptr && known->state == group.state) {
        info.heartbeat = known->heartbeat;
        info.wait = known->wait;
        info.strict = strict_.report(*known);
        if (info.strict) {
            info.members = std::move(info.strict->members);
            info.dropped = std::move(info.strict->out);
        } else if (!known->is_strict()) {
            info.members = known->members(context_.now, context_.timers());
            info.dropped = known->dropped();
        }
        info.invited = sponsor_.invited(known->id);
        info.requests = sponsor_.requests(known->id);
    } else if (group.role == Role::gateway_client && group.state < GroupState::left) {
        info.members = client_.members(*group.id);
        info.attachment = client_.attachment(*group.id);
        info.requests = client_.applicants(*group.id);
    }
    for (MemberInfo& member : info.members) {
        member.is_paused =
            member.phone && hosting_.is_paused(group.id.value(), member.phone->number);
    }
    for (const Member& invitee : hosting_.invitees(group.id.value_or(GroupId()), {})) {
        info.invited.insert(invitee.phone.value().number);
    }
    return info;
}

std::vector<GroupInfo> GroupFinder::current() const {
    std::vector<GroupInfo> groups;
    for (const Prospect& group : all()) {
        if (group.state < GroupState::left) {
            groups.push_back(describe(group));
        }
    }
    std::ranges::stable_sort(groups, {}, [](const GroupInfo& group) { return fold(group.name); });
    return groups;
}

} // namespace gcs::protocol
