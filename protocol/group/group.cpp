#include "protocol/group/group.hpp"

#include "common/ranges.hpp"
#include "protocol/base/codec.hpp"
#include "protocol/base/limits.hpp"

#include <ranges>

namespace gcs::protocol {
namespace {

/// Marks a guest as left if its host's stay is over. Returns false if the view has no such host.
bool fit_to_host(Entry& entry, const View& view) {
    const Entry* host = view.find(entry.node.id());
    if (host == nullptr || host->node.key != entry.node.key) {
        return false;
    }
    if (entry.is_live() && entry.guest->has_lost(*host)) {
        entry.status = Status::left;
    }
    return true;
}

/// A guest leaves with its host, and nobody signs that.
bool is_guest_granted(const Entry& entry, const Grant& grant, const Roles& roles) {
    const auto [readmissions, incarnation] = grant.host_stay.value_or(Grant::HostStay());
    const Grant* host = roles.find(own_member(entry.node.id()));
    const bool has_lost_host = host == nullptr || !host->is_live() ||
                               host->readmissions > readmissions || host->incarnation > incarnation;
    return entry.guest.value().host_readmissions == readmissions &&
           entry.guest->host_incarnation == incarnation &&
           (entry.is_live() || (entry.status == Status::left && has_lost_host));
}

} // namespace

bool Group::has(const NodeId& node, Status status) const {
    const Entry* entry = view.find(node);
    return entry != nullptr && entry->status == status;
}

bool Group::is_present(const NodeId& node) const {
    return has(node, Status::up) && !note_of(node).away_until;
}

bool Group::locates_at(const ShortId& member, const NodeId& node) const {
    const Entry* entry = view.find(member);
    return entry != nullptr && entry->node.id() == node;
}

Member Group::member(const MemberId& member) const {
    const Entry& entry = view.at(member);
    return {member, entry_of(entry.node.id()).node,
            entry.guest ? std::optional(entry.guest->phone) : std::nullopt};
}

std::vector<Member> Group::live_members() const {
    std::vector<Member> live;
    for (const auto& [any, entry] : view.entries()) {
        if (entry.is_live()) {
            live.push_back(member(any));
        }
    }
    return live;
}

std::vector<Member> Group::name_bearers(Time now, const Timers& timers) const {
    std::vector<Member> bearers;
    for (const auto& [any, entry] : view.entries()) {
        if (entry.is_live() || is_flagged(any, now, timers)) {
            bearers.push_back(member(any));
        }
    }
    return bearers;
}

bool Group::has_peers(const NodeId& self) const {
    return std::ranges::any_of(view.entries(), [&self](const auto& row) {
        return row.second.is_live() && row.second.node.id() != self;
    });
}

bool Group::has_absentees() const {
    return contains(std::views::values(view.entries()), Status::down, &Entry::status);
}

bool Group::has_sent_own_leave(const NodeId& node) const {
    return !entry_of(node).is_live() && note_of(node).source == node;
}

bool Group::ends_membership(const NodeId& self, const Entry& entry) const {
    return is_member() && entry.member() == own_member(self) && entry.status == Status::left &&
           entry.readmissions == entry_of(self).readmissions && entry.incarnation >= admitted_as;
}

bool Group::changed_within(const MemberId& member, Duration span, Time now) const {
    return now < notes.at(member).when + span;
}

bool Group::is_flagged(const MemberId& member, Time now, const Timers& timers) const {
    return view.at(member).is_live() ? notes.at(member).up_since > now - timers.flag()
                                     : changed_within(member, timers.flag(), now);
}

Entry Group::outgoing(const MemberId& member, Time now) const {
    Entry entry = view.at(member);
    if (const Deadline until = notes.at(member).away_until; until > now) {
        entry.away_for = *until - now;
    }
    return entry;
}

Digest Group::digest() const {
    return roles ? Digest::from_prefix(hash(encode(view.digest(), roles->digest))) : view.digest();
}

std::optional<Role> Group::role_of(const MemberId& member) const {
    if (!roles) {
        return std::nullopt;
    }
    const Grant* grant = roles->find(member);
    return grant != nullptr ? grant->role : Role::reader;
}

bool Group::may_act_as(const MemberId& member, Role role) const {
    return role_of(member).value_or(role) >= role;
}

MessageNumber Group::last_permitted(const ShortId& author) const {
    const Grant* grant = roles ? roles->find(author) : nullptr;
    if (!roles || (grant != nullptr && grant->role > Role::reader)) {
        return std::numeric_limits<MessageNumber>::max();
    }
    return grant != nullptr ? grant->last_message : 0;
}

bool Group::may_relay(const NodeId& node, const ShortId& author) const {
    return may_act_as(own_member(node), Role::writer) || locates_at(author, node);
}

bool Group::is_granted(const Entry& entry) const {
    if (!roles) {
        return true;
    }
    const Grant* grant = roles->find(entry.member());
    if (grant == nullptr) {
        return !entry.is_live() && view.find(entry.member()) != nullptr;
    }
    if (entry.readmissions != grant->readmissions) {
        return false;
    }
    if (!grant->is_live()) {
        return entry.status == grant->status &&
               (entry.status == Status::removed || entry.incarnation == grant->incarnation);
    }
    return entry.incarnation >= grant->incarnation &&
           (entry.guest ? is_guest_granted(entry, *grant, *roles) : entry.is_live());
}

std::set<NodeId> Group::recipients(const NodeId& self) const {
    const Profile& own = entry_of(self).node;
    std::set<NodeId> nodes;
    for (const auto& [member, entry] : view.entries()) {
        if (entry.is_live() && !entry.guest && !notes.at(member).dropped &&
            entry.node.id() != self && entry.node.shares_a_link_with(own)) {
            nodes.insert(entry.node.id());
        }
    }
    return nodes;
}

std::set<NodeId> Group::others_with(Status status, const NodeId& self) const {
    std::set<NodeId> nodes;
    for (const auto& [member, entry] : view.entries()) {
        if (entry.status == status && !entry.guest && entry.node.id() != self) {
            nodes.insert(entry.node.id());
        }
    }
    return nodes;
}

std::set<NodeId> Group::cut_off_from(const NodeId& self) const {
    std::set<NodeId> nodes = others_with(Status::up, self);
    std::vector<NodeId> reached{self};
    for (std::size_t next = 0; next < reached.size() && !nodes.empty(); ++next) {
        for (const NodeId& node : recipients(reached[next])) {
            nodes.erase(node);
            if (!contains(reached, node)) {
                reached.push_back(node);
            }
        }
    }
    return nodes;
}

std::vector<NodeId> Group::circle() const {
    std::vector<NodeId> nodes;
    for (const auto& [member, entry] : view.entries()) {
        if (entry.status == Status::up && !entry.guest && !notes.at(member).away_until) {
            nodes.push_back(entry.node.id());
        }
    }
    return nodes;
}

std::optional<NodeId> Group::bridge_between(const NodeId& one, const NodeId& other) const {
    const auto is_sure = [this](const NodeId& from, const NodeId& to) {
        return entry_of(from).node.reach_with(entry_of(to).node) == Reach::sure;
    };
    if (const auto named = stand_in(other, one)) {
        return named;
    }
    if (one != other && !is_sure(one, other)) {
        for (const NodeId& node : circle()) {
            if (is_sure(one, node) && is_sure(node, other)) {
                return node;
            }
        }
    }
    return std::nullopt;
}

std::optional<NodeId> Group::stand_in(const NodeId& monitor, const NodeId& watched) const {
    const std::optional<StandIns>& named = entry_of(monitor).stand_ins;
    const ShortId member = short_id(own_member(watched));
    const Entry* entry = named && named->contains(member) ? view.find(named->at(member)) : nullptr;
    if (entry == nullptr || entry->node.id() == watched || !is_present(entry->node.id())) {
        return std::nullopt;
    }
    return entry->node.id();
}

std::vector<MemberInfo> Group::members(Time now, const Timers& timers) const {
    std::vector<MemberInfo> shown;
    for (const auto& [any, entry] : view.entries()) {
        const bool flagged = is_flagged(any, now, timers);
        const NodeId node = entry.node.id();
        if (!entry.is_live()) {
            if (flagged) {
                shown.push_back({member(any), Flag::left, entry.status == Status::removed});
            }
        } else if (!has(node, Status::down)) {
            shown.push_back({member(any), flagged ? Flag::joined : Flag::up, false,
                             outgoing(own_member(node), now).away_for});
        } else if (!note_of(node).dropped) {
            shown.push_back({member(any), Flag::down});
        }
    }
    for (MemberInfo& info : shown) {
        info.role = role_of(info.id);
    }
    return shown;
}

std::vector<Member> Group::dropped() const {
    std::vector<Member> nodes;
    for (const auto& [member, note] : notes) {
        if (note.dropped) {
            nodes.push_back(own_member_of(view.at(member).node));
        }
    }
    return nodes;
}

bool Group::record(Entry entry, Note note, const NodeId& self) {
    const MemberId member = entry.member();
    const Entry* known = view.find(short_id(member));
    if (known != nullptr ? known->member() != member
                         : view.entries().size() >= limits::view_entries && !make_room(self)) {
        return false;
    }
    if (entry.guest && !fit_to_host(entry, view)) {
        return false;
    }
    const bool up = entry.status == Status::up;
    if (up) {
        note.up_since =
            known != nullptr && known->status == Status::up ? notes.at(member).up_since : note.when;
    }
    if (known != nullptr) {
        const Note& earlier = notes.at(member);
        const bool readmitted = known->status == Status::removed && entry.is_live();
        note.readmitted_as = readmitted ? entry.incarnation : earlier.readmitted_as;

        // A repeated leave keeps the time of the first. Otherwise a member that has left could stay
        // heard by leaving again and again.
        note.when = known->status == Status::left && entry.status == Status::left ? earlier.when
                                                                                  : note.when;
    }
    note.dropped = note.dropped && entry.status == Status::down;
    if (const auto away_for = std::exchange(entry.away_for, std::nullopt);
        up && !entry.guest && away_for > Duration()) {
        note.away_until = note.when + *away_for;
    }
    if (!view.merge(entry)) {
        return false;
    }
    notes[member] = note;
    if (!entry.guest) {
        end_stays_at(entry, note);
    }
    return true;
}

void Group::end_stays_at(const Entry& host, const Note& note) {
    for (const auto& [any, entry] : view.entries()) {
        if (entry.guest && entry.is_live() && entry.node.key == host.node.key &&
            entry.guest->has_lost(host)) {
            Entry ended = entry;
            ended.status = Status::left;
            view.merge(ended);
            notes[any] = {note.when, note.source};
        }
    }
}

void Group::correct_key(const PublicKey& key) {
    for (auto [any, entry] : std::map(view.entries())) {
        if (entry.node.id() == node_id(key)) {
            entry.node.key = key;
            view.forget(any);
            view.merge(entry);
        }
    }
}

void Group::forget(MemberId member) {
    view.forget(member);
    notes.erase(member);
    owned.erase(member);
}

void Group::forget_hostless_guests() {
    for (const auto& [any, entry] : std::map(view.entries())) {
        if (view.find(entry.node.id()) == nullptr) {
            forget(any);
        }
    }
}

/// Forgets the member that left longest ago, or a removed member if none merely left. Returns false
/// if there is neither.
bool Group::make_room(const NodeId& self) {
    std::optional<std::tuple<Status, Time, MemberId>> oldest;
    for (const auto& [member, entry] : view.entries()) {
        const std::tuple candidate(entry.status, notes.at(member).when, member);
        if (!entry.is_live() && member != own_member(self) && (!oldest || candidate < *oldest)) {
            oldest = candidate;
        }
    }
    if (oldest) {
        forget(std::get<MemberId>(*oldest));
        forget_hostless_guests();
    }
    return oldest.has_value();
}

} // namespace gcs::protocol
