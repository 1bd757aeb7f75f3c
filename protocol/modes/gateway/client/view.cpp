#include "protocol/modes/gateway/client/view.hpp"

namespace gcs::protocol::gateway {
namespace {

/// The briefing's entries, and a leave for each member that the gateway does not know.
std::vector<Entry> entries_in(const Briefing& briefing, const View& known) {
    std::vector<Entry> entries = briefing.entries;
    for (const ShortId& author : briefing.unknown) {
        if (known.contains(author)) {
            entries.push_back(known.at(author));
            entries.back().status = Status::left;
        }
    }
    return entries;
}

} // namespace

std::vector<MemberInfo> ClientView::members(const GroupId& group) const {
    const View& view = state_.memberships.at(group).view;
    return collect(std::views::values(view) | std::views::filter(&Entry::is_live), &Entry::info);
}

std::vector<Member> ClientView::live_members(const GroupId& group) const {
    const std::vector<MemberInfo> all = members(group);
    return {all.begin(), all.end()};
}

bool ClientView::knows(const StreamId& stream) const {
    const ClientMembership* membership = state_.memberships.find(group_of(stream.group));
    if (membership == nullptr || membership->state != GroupState::member) {
        return false;
    }
    const auto row = membership->view.find(short_id(stream.peer));
    return row != membership->view.end() && row->second.member() == own_member(stream.peer) &&
           (row->second.is_live() || (membership->leavers.contains(row->first) &&
                                      state_.context.now < membership->leavers.at(row->first)));
}

std::vector<Profile> ClientView::applicants(const GroupId& group) const {
    std::vector<Profile> nodes;
    if (const auto& applicants = state_.memberships.at(group).applicants) {
        for (const auto& [node, expires] : *applicants) {
            if (expires > state_.context.now) {
                nodes.push_back(node);
            }
        }
    }
    return nodes;
}

void ClientView::forget_applicant(const GroupId& group, const NodeId& node) {
    if (!state_.memberships.contains(group)) {
        return;
    }
    if (auto& applicants = state_.memberships.edit(group).applicants) {
        std::erase_if(*applicants, [&node](const auto& any) { return any.first.id() == node; });
    }
}

/// If the list has no room for all authors, those in the view come first.
Marks ClientView::marks(const GroupId& group) const {
    Marks all;
    for (const auto& [author, entry] : state_.memberships.at(group).view) {
        all[author] = {position_of({group, author}), entry.status, entry.hop};
    }
    all.erase(state_.self());
    for (const auto& [key, position] : rows_in(state_.positions, group)) {
        if (all.size() < longest_list && key.author != state_.self()) {
            all.try_emplace(key.author, Mark{position});
        }
    }
    return all;
}

/// The author need not be in the view: it may have left before we came.
void ClientView::set_position(const AuthorKey& author, MessageNumber position) {
    if (state_.positions.contains(author) ||
        state_.memberships.at(author.group).view.contains(author.author) ||
        std::cmp_less(std::ranges::distance(rows_in(state_.positions, author.group)),
                      longest_list)) {
        state_.positions.edit(author) = position;
    }
}

void ClientView::forget_positions(const GroupId& group) {
    state_.positions.erase_between(AuthorKey::first_of(group), AuthorKey::last_of(group));
    for (const GroupId& stream : {group, direct_stream(group)}) {
        state_.had.erase_between(AuthorKey::first_of(stream), AuthorKey::last_of(stream));
    }
}

void ClientView::take_welcome(const GroupId& group) {
    ClientMembership& membership = state_.memberships.edit(group);
    const Profile gateway = state_.uplink.usual().value();
    Entry own = membership.view[state_.self()];
    own.key = state_.context.identity.key();
    own.name = state_.context.settings.name;
    own.number =
        state_.context.own.has_number() ? state_.context.own.current().address : own.number;
    own.gateway = short_id(gateway.id());
    own.gateway_name = gateway.name;
    own.hop = membership.hop;
    if (const Entry& old = membership.view[state_.self()];
        membership.state == GroupState::member && old.gateway != own.gateway) {
        state_.context.emit(
            MovedEvent{{group, membership.name}, own.info(), old.gateway_name, own.gateway_name});
    }
    membership.view[state_.self()] = own;
    membership.state = GroupState::member;
    membership.is_attaching = false;
    membership.expires.reset();
    state_.uplink.note_welcome();
}

void ClientView::merge(const GroupId& group, const Briefing& briefing, bool has_changed) {
    ClientMembership& membership = state_.memberships.edit(group);
    std::vector<MemberInfo> gone;
    for (const Entry& entry : entries_in(briefing, membership.view)) {
        const bool fits =
            membership.view.size() < longest_list || membership.view.contains(entry.author());
        if (fits && entry.author() != state_.self() && take_entry(group, entry)) {
            has_changed = true;
            gone.resize(gone.size() + (entry.is_live() ? 0 : 1), entry.info());
        }
    }
    for (const auto& [author, position] : briefing.positions) {
        if (author != state_.self() && !state_.positions.contains({group, author})) {
            set_position({group, author}, position);
        }
    }
    for (const ShortId& forgotten :
         forget_departed(membership.view, limits::view_entries * 3 / 2)) {
        state_.positions.erase({group, forgotten});
        state_.had.erase({group, forgotten});
        state_.had.erase({direct_stream(group), forgotten});
        membership.leavers.erase(forgotten);
    }
    if (has_changed) {
        std::vector<MemberInfo> all = members(group);
        append(all, gone);
        state_.context.emit(ViewEvent{{group, membership.name}, membership.state, std::move(all)});
    }
}

void ClientView::take(const GroupId& group, const Application& application) {
    const NodeId node = application.node.id();
    if (state_.memberships.at(group).state != GroupState::member) {
        return;
    }
    forget_applicant(group, node);
    ClientMembership& membership = state_.memberships.edit(group);
    auto& applicants =
        membership.applicants ? *membership.applicants : membership.applicants.emplace();
    if (applicants.size() == limits::applications_of_a_group) {
        applicants.erase(applicants.begin());
        ++state_.context.drops.contacts;
    }
    applicants.emplace_back(application.node, state_.context.now + offer_lifetime);
    state_.context.emit(JoinRequestEvent{{group, membership.name}, application.node});
}

bool ClientView::take_entry(const GroupId& group, const Entry& entry) {
    ClientMembership& membership = state_.memberships.edit(group);
    const auto [row, is_new] = membership.view.try_emplace(entry.author(), entry);
    const Entry old = std::exchange(row->second, entry);
    if (entry.is_live() && !entry.is_phone) {
        forget_applicant(group, node_id(entry.key));
    }
    std::erase_if(membership.leavers,
                  [this](const auto& any) { return any.second <= state_.context.now; });
    if (old.is_live() && !entry.is_live()) {
        membership.leavers[entry.author()] =
            state_.context.now + state_.context.timers().temporary();
    }
    // We hold the keys, for direct messages, but have no channel until there is one.
    if (!entry.is_phone && entry.is_live() && state_.peers.find(node_id(entry.key)) == nullptr) {
        state_.peers.learn({entry.key, entry.number, entry.name});
    } else if (!entry.is_phone && entry.number && entry.number != old.number &&
               state_.peers.find(node_id(entry.key)) != nullptr) {
        state_.peers.reach_at(node_id(entry.key), *entry.number);
    }
    if (membership.follows_moves && old.is_live() && entry.is_live() &&
        old.gateway != entry.gateway) {
        state_.context.emit(MovedEvent{
            {group, membership.name}, entry.info(), old.gateway_name, entry.gateway_name});
    }
    return is_new ? entry.is_live()
                  : std::tie(old.status, old.name, old.number) !=
                        std::tie(entry.status, entry.name, entry.number);
}

} // namespace gcs::protocol::gateway
