// A client's view of a group, as its gateway tells it.

#include "protocol/gateway/client.hpp"

namespace gcs::protocol::gateway {
namespace {

/// A member whom the gateway does not know has left.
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

void Client::take_welcome(const GroupId& group) {
    Stay& stay = stays_.edit(group);
    const Profile gateway = uplink_.usual().value();
    Entry own = stay.view[self()];
    own.key = context_.identity.key();
    own.name = context_.settings.name;
    own.number = context_.own.has_number() ? context_.own.current().address : own.number;
    own.gateway = short_id(gateway.id());
    own.gateway_name = gateway.name;
    own.hop = stay.hop;
    if (const Entry& old = stay.view[self()];
        stay.state == GroupState::member && old.gateway != own.gateway) {
        context_.emit(
            MovedEvent{{group, stay.name}, own.info(), old.gateway_name, own.gateway_name});
    }
    stay.view[self()] = own;
    stay.state = GroupState::member;
    stay.is_attaching = false;
    stay.expires.reset();
    uplink_.note_welcome();
}

bool Client::take_entry(const GroupId& group, const Entry& entry) {
    Stay& stay = stays_.edit(group);
    const auto [row, is_new] = stay.view.try_emplace(entry.author(), entry);
    const Entry old = std::exchange(row->second, entry);
    if (entry.is_live() && !entry.is_phone) {
        forget_applicant(group, node_id(entry.key));
    }
    std::erase_if(stay.leavers, [this](const auto& any) { return any.second <= context_.now; });
    if (old.is_live() && !entry.is_live()) {
        stay.leavers[entry.author()] = context_.now + context_.timers().temporary();
    }
    // We hold the keys, for direct messages, but have no channel until there is one.
    if (!entry.is_phone && entry.is_live() && peers_.find(node_id(entry.key)) == nullptr) {
        peers_.learn({entry.key, entry.number, entry.name});
    } else if (!entry.is_phone && entry.number && entry.number != old.number &&
               peers_.find(node_id(entry.key)) != nullptr) {
        peers_.reach_at(node_id(entry.key), *entry.number);
    }
    if (stay.follows_moves && old.is_live() && entry.is_live() && old.gateway != entry.gateway) {
        context_.emit(
            MovedEvent{{group, stay.name}, entry.info(), old.gateway_name, entry.gateway_name});
    }
    return is_new ? entry.is_live()
                  : std::tie(old.status, old.name, old.number) !=
                        std::tie(entry.status, entry.name, entry.number);
}

void Client::take(const GroupId& group, const Briefing& briefing) {
    if (!is_for_us(group, briefing.hop)) {
        return;
    }
    Stay& stay = stays_.edit(group);
    bool has_changed =
        stay.state == GroupState::joining || (briefing.entries.empty() && !stay.is_attaching);
    const bool is_welcome = stay.is_attaching;
    if (is_welcome) {
        take_welcome(group);
    }
    stay.pass = briefing.pass ? briefing.pass : stay.pass;
    stay.known_joins = std::max(stay.known_joins, briefing.known_joins);
    go_on_after(group, briefing.last);
    if (is_welcome && !uplink_.is_stale()) {
        release_messages(group);
        stay.proven_run = context_.run;
    }
    std::vector<MemberInfo> gone;
    for (const Entry& entry : entries_in(briefing, stay.view)) {
        const bool fits = stay.view.size() < longest_list || stay.view.contains(entry.author());
        if (fits && entry.author() != self() && take_entry(group, entry)) {
            has_changed = true;
            gone.resize(gone.size() + (entry.is_live() ? 0 : 1), entry.info());
        }
    }
    for (const auto& [author, position] : briefing.positions) {
        if (author != self() && !positions_.contains({group, author})) {
            set_position({group, author}, position);
        }
    }
    for (const ShortId& forgotten : forget_departed(stay.view, limits::view_entries * 3 / 2)) {
        positions_.erase({group, forgotten});
        had_.erase({group, forgotten});
        had_.erase({direct_stream(group), forgotten});
        stay.leavers.erase(forgotten);
    }
    if (has_changed) {
        std::vector<MemberInfo> all = members(group);
        all.insert(all.end(), gone.begin(), gone.end());
        context_.emit(ViewEvent{{group, stay.name}, stay.state, std::move(all)});
    }
}

void Client::take(const GroupId& group, const Application& application) {
    const NodeId node = application.node.id();
    if (stays_.at(group).state != GroupState::member) {
        return;
    }
    forget_applicant(group, node);
    Stay& stay = stays_.edit(group);
    auto& applicants = stay.applicants ? *stay.applicants : stay.applicants.emplace();
    if (applicants.size() == limits::applications_of_a_group) {
        applicants.erase(applicants.begin());
        ++context_.drops.contacts;
    }
    applicants.emplace_back(application.node, context_.now + offer_lifetime);
    context_.emit(JoinRequestEvent{{group, stay.name}, application.node});
}

std::vector<Profile> Client::applicants(const GroupId& group) const {
    std::vector<Profile> nodes;
    if (const auto& applicants = stays_.at(group).applicants) {
        for (const auto& [node, expires] : *applicants) {
            if (expires > context_.now) {
                nodes.push_back(node);
            }
        }
    }
    return nodes;
}

void Client::forget_applicant(const GroupId& group, const NodeId& node) {
    if (!stays_.contains(group)) {
        return;
    }
    if (auto& applicants = stays_.edit(group).applicants) {
        std::erase_if(*applicants, [&node](const auto& any) { return any.first.id() == node; });
    }
}

void Client::approve(const GroupId& group, const NodeId& node) {
    if (uplink_.gateway()) {
        courier_.send(stream_of(group), Approval{node}, Courier::Kind::membership);
    }
}

/// The view comes first, if there is no room for all.
Marks Client::marks(const GroupId& group) const {
    Marks all;
    for (const auto& [author, entry] : stays_.at(group).view) {
        all[author] = {position_of({group, author}), entry.status, entry.hop};
    }
    all.erase(self());
    for (const auto& [voice, position] : rows_in(positions_, group)) {
        if (all.size() < longest_list && voice.author != self()) {
            all.try_emplace(voice.author, Mark{position});
        }
    }
    return all;
}

std::vector<MemberInfo> Client::members(const GroupId& group) const {
    std::vector<MemberInfo> all;
    for (const auto& [author, entry] : stays_.at(group).view) {
        if (entry.is_live()) {
            all.push_back(entry.info());
        }
    }
    return all;
}

std::vector<Member> Client::live_members(const GroupId& group) const {
    const std::vector<MemberInfo> all = members(group);
    return {all.begin(), all.end()};
}

bool Client::knows(const StreamId& stream) const {
    const Stay* stay = stays_.find(group_of(stream.group));
    if (stay == nullptr || stay->state != GroupState::member) {
        return false;
    }
    const auto row = stay->view.find(short_id(stream.peer));
    return row != stay->view.end() && row->second.member() == own_member(stream.peer) &&
           (row->second.is_live() ||
            (stay->leavers.contains(row->first) && context_.now < stay->leavers.at(row->first)));
}

} // namespace gcs::protocol::gateway
