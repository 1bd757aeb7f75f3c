#include "protocol/base/names.hpp"
#include "protocol/node/parts.hpp"

#include <fmt/format.h>

namespace gcs::protocol {
namespace {

bool is_called(const KnownGroup& group, std::string_view typed) {
    return same_name(group.name, typed) || (group.id && abbreviates(typed, group.id->text()));
}

/// `groups` must be sorted by their states.
std::optional<KnownGroup> choose(std::vector<KnownGroup> groups, std::string_view typed) {
    // A whole id always wins, or one group could shadow another by taking its id for a name.
    const auto exact = std::ranges::find(groups, GroupId::from_text(fold(typed)), &KnownGroup::id);
    if (exact != groups.end() && exact->id) {
        return *exact;
    }
    std::erase_if(groups, [typed](const KnownGroup& group) { return !is_called(group, typed); });
    if (groups.empty()) {
        return std::nullopt;
    }
    std::vector<std::string> ids;
    for (const KnownGroup& group : groups) {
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

} // namespace

void require_name(std::string_view whose, std::string_view name) {
    if (const auto checked = check_name(name); !checked) {
        constexpr std::size_t longest_quote = 80;
        refuse(Refusal::Kind::invalid, "the {} name '{}' {}", whose,
               printable(name.substr(0, longest_quote)), checked.error());
    }
}

std::vector<KnownGroup> GroupFinder::all() const {
    std::vector<KnownGroup> groups = node_.joiner.known_groups();
    for (const auto& [id, group] : node_.membership.groups()) {
        // A group ends with its last member.
        if (group.view.live_count() > 0) {
            groups.push_back(node_.modes.of(group).standing(group));
        }
    }
    append(groups, node_.gateway.standings());
    std::ranges::stable_sort(groups, {}, &KnownGroup::state);
    std::set<std::string> listed;
    std::erase_if(groups, [&listed](const KnownGroup& group) {
        return !listed.insert(group.id ? group.id->text() : "named " + fold(group.name)).second;
    });
    return groups;
}

/// A join that was requested by name counts as open, since it learns the mode only from its
/// welcome.
GroupProtocol& GroupFinder::mode_of(const KnownGroup& group) const {
    return node_.modes.of(protocol::mode_of(group.join_kind.value_or(JoinKind::open_member)));
}

KnownGroup GroupFinder::find(std::string_view typed) const {
    const auto group = choose(all(), typed);
    if (!group) {
        refuse(Refusal::Kind::not_found, "this node has no group called '{}'", printable(typed));
    }
    return *group;
}

GroupFinder::Joined GroupFinder::find_joined(std::string_view typed) const {
    const KnownGroup group = find(typed);
    if (group.state != GroupState::member) {
        refuse(Refusal::Kind::wrong_state, "this node is not a member of '{}': {}", group.name,
               why_no_member(group.state));
    }
    return {group.id.value(), mode_of(group)};
}

GroupId GroupFinder::find_invitation(std::string_view typed) const {
    const auto is_invited = [](const KnownGroup& any) { return any.state == GroupState::invited; };
    const auto group = choose(those_of(node_.joiner.known_groups(), is_invited), typed);
    if (!group) {
        refuse(Refusal::Kind::not_found, "this node has no invitation to a group called '{}'",
               printable(typed));
    }
    return group->id.value();
}

void GroupFinder::require_new_name(std::string_view name) const {
    require_name("group", name);
    if (std::ranges::any_of(all(), [name](const KnownGroup& group) {
            return group.state == GroupState::member && is_called(group, name);
        })) {
        refuse(Refusal::Kind::wrong_state, "this node is in a group called '{}' already", name);
    }
}

} // namespace gcs::protocol
