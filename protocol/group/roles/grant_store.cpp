#include "protocol/group/roles/grant_store.hpp"

#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

bool is_complete(const GrantList& list) {
    return list.terms.has_value();
}

std::size_t count_gone(const Roles& roles) {
    return static_cast<std::size_t>(std::ranges::count_if(
        std::views::values(roles.grants), [](const Grant& grant) { return !grant.is_live(); }));
}

/// Whether the members that have gone take so much room that the next complete list forgets them.
bool is_cluttered(const Roles& roles) {
    return count_gone(roles) >= limits::grants / 2;
}

/// A leave states no role, so only its version is compared.
bool is_in_force(const Grant& grant, const Roles& roles) {
    const Grant* counting = roles.find(grant.member);
    return counting != nullptr &&
           (grant.status == Status::left ? grant.rank() == counting->rank()
                                         : grant.precedence() == counting->precedence());
}

/// Leaves always find room, since a phone's STOP must count.
bool has_room_for(const GrantList& list, const Roles& roles, std::size_t lists) {
    const auto added = std::ranges::count_if(
        list.grants, [&roles](const Grant& grant) { return roles.find(grant.member) == nullptr; });
    return list.is_leave() ||
           (lists < limits::grant_lists &&
            roles.grants.size() + static_cast<std::size_t>(added) <= limits::grants);
}

} // namespace

GrantStore::GrantStore(Context& context)
    : context_(context), complete_(context.ledger, "complete grant lists"),
      lists_(context.ledger, "grant lists") {}

GrantList GrantStore::signed_list(const Group& group, GrantList list) const {
    list.sign(group.id, context_.identity);
    return list;
}

void GrantStore::found(Group& group, Role of_newcomers) {
    const Grant founder{.member = own_member(context_.id()), .role = Role::owner};
    adopt(group, {signed_list(group, {.grants = {founder}, .terms = {{0, of_newcomers}}})});
}

std::optional<Roles> GrantStore::roles_in(const GroupId& group,
                                          const std::vector<GrantList>& lists) {
    const auto is_signed = [&group](const GrantList& list) { return list.is_signed_for(group); };
    if (std::ranges::count_if(lists, is_complete) != 1 || !is_complete(lists.front()) ||
        !std::ranges::all_of(lists, is_signed)) {
        return std::nullopt;
    }
    GrantLists others;
    for (const GrantList& list : lists | std::views::drop(1)) {
        others[list.id()] = &list;
    }
    return derive_roles(lists.front(), others).roles;
}

void GrantStore::adopt(Group& group, const std::vector<GrantList>& lists) {
    forget(group.id);
    group.roles.reset();
    if (!lists.empty()) {
        complete_.edit(group.id) = {lists.front()};
        derive(group, {lists.begin() + 1, lists.end()});
    }
}

void GrantStore::forget(const GroupId& group) {
    complete_.erase(group);
    lists_.erase_between({group, {}}, {group, GrantListId::highest()});
}

bool GrantStore::has(const GroupId& group, const GrantListId& id) const {
    return lists_.contains({group, id}) || contains(complete_.at(group), id, &GrantList::id);
}

void GrantStore::replace_complete(const GroupId& group, const GrantList& list) {
    std::vector<GrantList>& kept = complete_.edit(group);
    std::erase_if(kept, std::not_fn(&GrantList::is_handover));
    if (kept.size() > limits::kept_handovers) {
        kept.erase(kept.begin());
    }
    kept.push_back(list);
}

/// Works the roles out anew from our lists and `more`, and keeps just the lists that they rest on.
void GrantStore::derive(Group& group, const std::vector<GrantList>& more) {
    GrantLists lists;
    for (const auto& [key, list] : rows_of(group.id)) {
        lists[key.second] = &list;
    }
    for (const GrantList& list : more) {
        lists.emplace(list.id(), &list);
    }
    auto [roles, needed] = derive_roles(complete_.at(group.id).back(), lists);
    group.roles = std::move(roles);
    for (const auto& [id, list] : lists) {
        if (!needed.contains(id)) {
            lists_.erase({group.id, id});
        } else if (!lists_.contains({group.id, id})) {
            lists_.edit({group.id, id}) = *list;
        }
    }
}

GrantStore::Taken GrantStore::take(Group& group, const std::vector<GrantList>& lists) {
    const Digest before = group.roles.value().digest;
    const auto count = static_cast<std::size_t>(std::ranges::distance(rows_of(group.id)));
    std::vector<GrantList> fresh;
    std::vector<GrantList> refused;
    for (const GrantList& list : lists) {
        if (has(group.id, list.id())) {
            continue;
        }
        if (!list.is_signed_for(group.id) ||
            !(list.terms || has_room_for(list, *group.roles, count + fresh.size()))) {
            ++context_.drops.records;
        } else if (!list.terms) {
            fresh.push_back(list);
        } else if (succeeds(list, complete_.at(group.id).back())) {
            replace_complete(group.id, list);
        } else {
            refused.push_back(list);
        }
    }
    derive(group, fresh);

    const Roles& roles = *group.roles;
    append(refused, those_of(fresh, [&](const GrantList& any) { return !roles.entitles(any); }));
    Taken taken{.has_news = roles.digest != before};
    for (const GrantList& list : refused) {
        const bool is_older = list.terms ? std::pair(list.terms->handovers, list.edition) <=
                                               std::pair(roles.terms.handovers, roles.edition)
                                         : list.edition < roles.edition;
        (is_older ? taken.is_sender_behind : taken.are_we_behind) = true;
    }
    return taken;
}

bool GrantStore::change(Group& group, const std::vector<Grant>& grants) {
    const Roles& roles = group.roles.value();
    const bool is_owner = roles.owner == own_member(context_.id());
    const auto concerns_a_signer = [&roles](const Grant& grant) {
        return grant.role == Role::owner ||
               (roles.signers.contains(grant.member) && !grant.manages());
    };
    if (!std::ranges::all_of(grants, &Grant::is_sound)) {
        return false;
    }
    if (!is_owner || std::ranges::none_of(grants, concerns_a_signer)) {
        const GrantList list = signed_list(group, {.edition = roles.edition, .grants = grants});
        if (const bool counts = list.is_sound() && take(group, {list}).has_news;
            counts || !is_owner) {
            return counts;
        }
    }
    issue_complete(group, grants);
    return true;
}

void GrantStore::issue_leave(Group& group, const Entry& entry) {
    const Grant* granted = group.roles->find(entry.member());
    if (granted != nullptr && granted->is_live()) {
        const Grant leave{{Status::left, granted->readmissions, entry.incarnation}, entry.member()};
        const auto phone = entry.guest ? std::optional(entry.guest->phone.number) : std::nullopt;
        derive(group, {signed_list(group, {.grants = {leave}, .phone = phone})});
    }
}

void GrantStore::issue_complete(Group& group, const std::vector<Grant>& changes) {
    Roles next = group.roles.value();
    // A member can be forgotten only if no earlier list counts any more, or its admission could be
    // replayed.
    if (is_cluttered(next)) {
        next.signers.clear();
        std::erase_if(next.grants, [](const auto& row) { return !row.second.is_live(); });
    }
    for (const Grant& grant : changes) {
        next.grants[grant.member] = grant;
    }
    GrantList list{.edition = next.edition + 1, .terms = next.terms};
    for (auto [member, grant] : next.grants) {
        grant.signs_since = grant.manages() && next.signers.contains(member)
                                ? std::optional(next.signers.at(member))
                                : std::nullopt;
        list.grants.push_back(grant);
    }
    list.terms->handovers += list.owner() != next.owner ? 1U : 0U;
    replace_complete(group.id, signed_list(group, list));
    derive(group, {});
}

bool GrantStore::needs_complete_list(const Group& group) const {
    const Roles& roles = group.roles.value();
    const auto has_left = [&roles](const auto& signer) {
        return !roles.grants.at(signer.first).is_live();
    };
    return std::ranges::any_of(roles.signers, has_left) || is_cluttered(roles) ||
           std::cmp_greater_equal(std::ranges::distance(rows_of(group.id)),
                                  limits::grant_lists * 2 / 3);
}

std::vector<GrantList> GrantStore::all(const GroupId& group) const {
    std::vector<GrantList> lists;
    if (const auto* complete = complete_.find(group)) {
        lists.push_back(complete->back());
        append(lists, std::views::values(rows_of(group)));
    }
    return lists;
}

std::vector<GrantList> GrantStore::about(const Group& group,
                                         const std::vector<MemberId>& members) const {
    if (!group.roles || members.empty()) {
        return {};
    }
    std::set<MemberId> unshown(members.begin(), members.end());
    std::vector<GrantList> lists;
    for (const auto& [key, list] : rows_of(group.id)) {
        const std::size_t before = unshown.size();
        for (const Grant& grant : list.grants) {
            if (unshown.contains(grant.member) && is_in_force(grant, *group.roles)) {
                unshown.erase(grant.member);
            }
        }
        if (unshown.size() < before) {
            lists.push_back(list);
        }
    }
    if (!unshown.empty()) {
        lists.insert(lists.begin(), complete_.at(group.id).back());
    }
    return lists;
}

GrantSummary GrantStore::summarise(const Group& group) const {
    GrantSummary summary{group.roles.value().terms.handovers, {complete_.at(group.id).back().id()}};
    for (const auto& [key, list] : rows_of(group.id)) {
        summary.lists.insert(key.second);
    }
    return summary;
}

std::vector<GrantList> GrantStore::lacking_in(const Group& group,
                                              const GrantSummary& theirs) const {
    const std::vector<GrantList>& complete = complete_.at(group.id);
    std::vector<GrantList> lists = those_of(complete, [&](const GrantList& list) {
        return list.is_handover() ? list.terms->handovers > theirs.handovers
                                  : !theirs.lists.contains(list.id());
    });
    for (const auto& [key, list] : rows_of(group.id)) {
        if (!theirs.lists.contains(key.second)) {
            lists.push_back(list);
        }
    }
    return lists;
}

} // namespace gcs::protocol
