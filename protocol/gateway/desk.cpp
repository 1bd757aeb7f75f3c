#include "protocol/gateway/desk.hpp"

namespace gcs::protocol::gateway {
namespace {

using Intent = Attach::Intent;
using Reason = Dismissal::Reason;

Voice voice_of(const StreamId& client) {
    return {client.group, short_id(client.peer)};
}

} // namespace

const Entry* Desk::entry_of(const Voice& member) const {
    const Replica* replica = parts_.replicas.find(member.group);
    return replica != nullptr ? replica->find(member.author) : nullptr;
}

const Berth* Desk::served(const StreamId& client) const {
    const Berth* berth = parts_.berths.find(voice_of(client));
    return berth != nullptr && berth->node == client.peer && berth->state != Berth::State::suspended
               ? berth
               : nullptr;
}

void Desk::dismiss(const StreamId& to, Reason reason) {
    const Entry* known = entry_of(voice_of(to));
    parts_.courier.send(to, Dismissal{reason, known != nullptr ? known->hop : 0});
}

/// A client that was restored learns here which numbers its last messages may not have.
void Desk::confirm_leave(const StreamId& client, const Attach& leave) {
    const MessageNumber last = parts_.log.highest(voice_of(client));
    parts_.courier.send(client, Dismissal{Reason::left, leave.hop,
                                          last > leave.last ? std::optional(last) : std::nullopt});
}

Entry Desk::entry_for(Entry who, const Attach& attach) const {
    who.gateway = parts_.federation.self();
    who.gateway_name = parts_.context.settings.name;
    who.hop = attach.hop;
    who.status = attach.intent == Intent::leave ? Status::left : Status::up;
    who.before = attach.before;
    who.last = attach.last;
    return who;
}

bool Desk::has_room(const Attach& attach, const ShortId& member) {
    if (!parts_.replicas.open(attach.group_name)) {
        return false;
    }
    const Replica& replica = parts_.replicas.at(group_id(attach.group_name));
    return attach.intent == Intent::leave || replica.count_live() < limits::members ||
           (replica.find(member) != nullptr && replica.find(member)->is_live());
}

bool Desk::receive(const StreamId& from, const Attach& attach) {
    if (from.group != group_id(attach.group_name)) {
        return true;
    }
    const bool is_own = from.peer == parts_.context.id();
    if (!is_own && attach.profile && attach.profile->id() == from.peer &&
        parts_.clientele.admits(*attach.profile)) {
        parts_.peers.learn(*attach.profile);
    }
    const Voice member = voice_of(from);
    const Entry* known = entry_of(member);
    const std::set<GroupId> groups = parts_.clientele.groups_of(from.peer);
    const Admissions::Verdict verdict = parts_.admissions.judge(from, attach);
    if (verdict.kind == Admissions::Verdict::Kind::undecided) {
        return false;
    }
    if (attach.was_restored) {
        remind(from);
    }
    if (verdict.kind == Admissions::Verdict::Kind::not_admitted) {
        parts_.clientele.expect(from.peer);
        if (attach.intent == Intent::leave) {
            parts_.courier.send(from, Dismissal{Reason::left, attach.hop});
        }
    } else if (known != nullptr && known->member() == own_member(from.peer) &&
               known->hop >= attach.hop) {
        // It is overtaken by a later move, or the client has lost its counter. Only the client can
        // tell.
        dismiss(from, Reason::superseded);
    } else if ((known != nullptr && known->member() != own_member(from.peer)) ||
               (groups.size() >= limits::groups_of_a_client && !groups.contains(from.group)) ||
               !has_room(attach, member.author)) {
        dismiss(from, Reason::no_room);
    } else {
        const Profile profile =
            is_own ? parts_.context.own.current() : parts_.peers.at(from.peer).profile;
        Entry entry = entry_for({profile.key, profile.address, profile.name}, attach);
        entry.join_number = verdict.join_number;
        const Berth* earlier = parts_.berths.find(member);
        const bool has_pass =
            attach.intent == Intent::resume &&
            (attach.pass || (earlier != nullptr && earlier->has_pass && !attach.was_restored));
        seat(member, {.node = from.peer, .has_pass = has_pass ? std::optional(true) : std::nullopt},
             entry, attach);
        if (attach.intent == Intent::leave) {
            confirm_leave(from, attach);
        }
    }
    return true;
}

/// The applicant may wait at any gateway.
void Desk::receive(const StreamId& from, const Approval& approval) {
    if (served(from) != nullptr && !parts_.admissions.approve({approval.node, from.group})) {
        for (const GatewayId& other : parts_.federation.others_up()) {
            parts_.federation.send(other, from.group, approval, Courier::Kind::membership);
        }
    }
}

/// It may have forgotten a group, and would be sent its messages for good.
void Desk::remind(const StreamId& client) {
    for (const GroupId& group : parts_.clientele.groups_of(client.peer)) {
        const Voice member = voice_of({client.peer, group});
        if (group != client.group && parts_.berths.at(member).state == Berth::State::served &&
            parts_.courier.is_idle({client.peer, group})) {
            parts_.feed.retrieve(member);
        }
    }
}

/// It may answer an old record of ours, but any new attach would come behind it.
void Desk::receive(const StreamId& from, const Dismissal& dismissal) {
    if (served(from) != nullptr && dismissal.reason == Reason::left) {
        let_go(voice_of(from));
    }
}

bool Desk::attach(const Phone& phone, Attach attach) {
    const Entry who{parts_.context.identity.key(), phone.number, phone.name, true};
    const Voice member{group_id(attach.group_name), who.author()};
    if (!has_room(attach, member.author)) {
        return false;
    }
    if (const Entry* known = entry_of(member)) {
        attach.hop = std::max(attach.hop, known->hop + 1);
    }
    attach.last = std::max(attach.last, parts_.log.highest(member));
    if (!leaves_room(attach.hop)) {
        return false;
    }
    if (attach.intent == Intent::join) {
        attach.before = attach.last;
    }
    seat(member, {.phone = phone.number, .had = attach.had}, entry_for(who, attach), attach);
    return true;
}

void Desk::seat(const Voice& member, Berth berth, const Entry& entry, const Attach& attach) {
    vacate(member);
    if (attach.intent == Intent::leave) {
        parts_.spreader.announce(member.group, entry, std::nullopt, attach.former);
        return;
    }
    berth.hop = attach.hop;
    berth.since = parts_.context.now;
    berth.is_new = attach.intent == Intent::join;
    berth.follows_moves = attach.follows_moves;
    berth.marks = attach.marks;
    berth.known_joins = attach.known_joins;
    berth.own_last = attach.last;
    if (berth.node) {
        parts_.clientele.add(*berth.node, member.group);
    }
    // The others are to send what we need to serve it, beyond what we have.
    Positions positions =
        berth.is_new ? parts_.log.positions(member.group) : Positions{{member.author, attach.last}};
    for (const auto& [author, mark] : berth.marks) {
        if (positions.size() == longest_list) {
            break;
        }
        MessageNumber& position = positions.try_emplace(author, mark.position).first->second;
        while (parts_.log.find({member.group, author}, position + 1) != nullptr) {
            ++position;
        }
    }
    parts_.berths.edit(member) = std::move(berth);
    parts_.spreader.announce(member.group, entry, std::move(positions), attach.former);
}

/// What has not left for it yet is not paid for: the next gateway goes by the client's own marks.
void Desk::vacate(const Voice& member) {
    if (const Berth* berth = parts_.berths.find(member); berth != nullptr && berth->node) {
        parts_.courier.take_back({*berth->node, member.group});
        parts_.clientele.remove(*berth->node, member.group);
    }
    parts_.berths.erase(member);
}

/// If a client that is not ours has not told us whom it knows, its message is kept from nobody.
JoinsKnown Desk::known_joins(const Voice& author, const Speech& speech) const {
    const Berth* berth = parts_.berths.find(author);
    if (berth == nullptr && !speech.known_joins) {
        return {highest_count};
    }
    const auto told = std::max(speech.known_joins, berth != nullptr ? berth->known_joins : 0);
    return parts_.spreader.known_joins(author.group, told.value_or(0));
}

/// Even from a client that has moved on since it sent this.
void Desk::receive(const StreamId& from, const Speech& speech) {
    const Voice author = voice_of(from);
    const Entry* entry = entry_of(author);
    if (entry != nullptr && entry->member() == own_member(from.peer)) {
        const Saying& saying = speech.saying;
        const Saying* kept = parts_.log.find(author, saying.number);
        // The members are past a number that has been given up.
        if (kept != nullptr
                ? kept->id(from.group, author.author) != saying.id(from.group, author.author)
                : saying.number <= parts_.log.floor(author)) {
            parts_.courier.note_unread(from);
            if (parts_.courier.has_room(from)) {
                parts_.courier.send(from, Clash{saying.number, parts_.log.highest(author)});
            }
        } else if (parts_.overlay.enter(author, saying, known_joins(author, speech))) {
            parts_.feed.note_own(author, saying.number);
            parts_.feed.serve(author);
        }
    } else {
        parts_.courier.note_unread(from);
    }
    if (entry == nullptr || entry->gateway == parts_.federation.self()) {
        hear_poll(from);
    }
}

void Desk::settle_clash(const Voice& author, const Clash& clash) {
    const Entry* entry = entry_of(author);
    const Berth* berth = parts_.berths.find(author);
    if (entry != nullptr && entry->gateway != parts_.federation.self()) {
        if (!clash.author) {
            parts_.federation.send(entry->gateway, author.group,
                                   Clash{clash.number, clash.last, author.author},
                                   Courier::Kind::repair);
        }
        return;
    }
    if (berth == nullptr || !leaves_room(clash.last)) {
        return;
    }
    parts_.log.note(author, clash.last);
    const MessageNumber last = parts_.log.highest(author);
    if (berth->node) {
        if (const StreamId to{*berth->node, author.group}; parts_.courier.has_room(to)) {
            parts_.courier.send(to, Clash{clash.number, last});
        }
        return;
    }
    // A phone's messages are numbered here. Several gateways may tell us of one.
    const Saying* ours = parts_.log.find(author, clash.number);
    const auto is_its_repeat = [ours](const Log::Kept& later) {
        return later.saying.former == ours->identity();
    };
    if (ours != nullptr &&
        std::ranges::none_of(parts_.log.from(author, clash.number + 1), is_its_repeat)) {
        parts_.overlay.enter(author,
                             ours->renumbered({parts_.context.random.draw<RunTag>(), last + 1}),
                             parts_.log.at(author, clash.number).joins());
    }
    parts_.feed.serve(author);
}

void Desk::receive(const StreamId& from, const Retrieve& retrieve) {
    if (const Berth* berth = served(from)) {
        parts_.berths.edit(voice_of(from)).follows_moves = retrieve.follows_moves;
        if (berth->state == Berth::State::served) {
            parts_.feed.retrieve(voice_of(from));
        }
    } else {
        hear_poll(from);
    }
}

void Desk::receive(const StreamId& from, const Gone& gone) {
    if (served(from) != nullptr) {
        parts_.log.give_up(voice_of(from), gone.through);
        parts_.feed.serve(voice_of(from));
    }
}

void Desk::hear_poll(const StreamId& from) {
    if (served(from) != nullptr) {
        parts_.replicas.touch(from.group); // Its queue may have been full.
    } else if (parts_.admissions.is_waiting(from)) {
        parts_.clientele.expect(from.peer);
    } else if (parts_.courier.is_idle(from)) {
        parts_.clientele.expect(from.peer);
        dismiss(from, Reason::superseded);
    }
}

void Desk::ask_author(const GroupId& group, const Want& want) {
    const Voice author{group, want.author};
    const Berth* berth = parts_.berths.find(author);
    const Time now = parts_.context.now;
    if (want.insists && berth != nullptr && berth->node && berth->state == Berth::State::served &&
        berth->spared_until <= now && parts_.log.find(author, want.first) == nullptr &&
        want.first > parts_.log.floor(author)) {
        parts_.berths.edit(author).spared_until = now + parts_.context.timers().patience(0);
        parts_.courier.send({*berth->node, group}, want, Courier::Kind::repair);
    }
}

void Desk::announce(const Voice& member, Status status) {
    Entry entry = *entry_of(member);
    entry.status = status;
    entry.last = std::max(entry.last, parts_.log.highest(member));
    parts_.spreader.announce(member.group, entry);
}

void Desk::suspend(const Voice& member) {
    const Timers& timers = parts_.context.timers();
    Berth& berth = parts_.berths.edit(member);
    berth.state = Berth::State::suspended;
    berth.ends = parts_.context.now + timers.drop(timers.heartbeat);
    parts_.replicas.touch(member.group);
}

void Desk::declare_down(const NodeId& node) {
    for (const GroupId& group : parts_.clientele.groups_of(node)) {
        const Voice member = voice_of({node, group});
        parts_.courier.take_back({node, group});
        parts_.clientele.remove(node, group);
        suspend(member);
        announce(member, Status::down);
    }
}

/// review() announces it.
void Desk::let_go(const Voice& member) {
    if (parts_.berths.contains(member)) {
        vacate(member);
        parts_.replicas.touch(member.group);
    }
}

void Desk::supersede(const Voice& member) {
    const Berth berth = parts_.berths.at(member);
    const Entry* entry = entry_of(member);
    const bool is_elsewhere = entry != nullptr && entry->is_live();
    vacate(member);
    if (berth.node) {
        // One that has moved on is not worth an SMS. One that has not will find out by its next
        // probe.
        if (berth.state == Berth::State::waiting ||
            (berth.state == Berth::State::served && !is_elsewhere)) {
            dismiss({*berth.node, member.group}, Reason::superseded);
        }
    } else if (berth.state != Berth::State::suspended && !take_back_in(member, berth)) {
        lose_phone_(member.group, berth.phone.value(), entry);
    }
}

/// A phone that has just joined can meet the end of an earlier stay, with a higher counter, and one
/// of ours can be given up by mistake. Any other leave is its own STOP at a later gateway.
bool Desk::take_back_in(const Voice& member, const Berth& berth) {
    const Entry* entry = entry_of(member);
    if (entry == nullptr || entry->is_live()) {
        return false;
    }
    const bool is_joining = berth.is_new && berth.state == Berth::State::waiting;
    const bool is_mistake = entry->gateway == parts_.federation.self() && entry->hop == berth.hop;
    return (is_joining || is_mistake) && attach({berth.phone.value(), entry->name},
                                                {is_joining ? Intent::join : Intent::resume,
                                                 berth.hop, parts_.replicas.at(member.group).name,
                                                 false, entry->before, entry->last, berth.marks});
}

void Desk::review(const GroupId& group) {
    const Replica& replica = parts_.replicas.at(group);
    const GatewayId& self = parts_.federation.self();
    const auto members = std::views::keys(rows_in(parts_.berths, group));
    for (const Voice& member : std::vector(members.begin(), members.end())) {
        const Berth& berth = parts_.berths.at(member);
        const Entry* entry = replica.find(member.author);
        if (entry == nullptr || entry->gateway != self || entry->hop != berth.hop ||
            !entry->is_live()) {
            supersede(member);
        } else if (berth.state == Berth::State::waiting &&
                   parts_.spreader.is_ready(replica, berth.is_new)) {
            parts_.feed.welcome(member);
        }
    }
    std::vector<Voice> gone;
    for (const auto& [author, entry] : replica.view) {
        if (entry.gateway == self && entry.is_live() && !parts_.berths.contains({group, author})) {
            gone.push_back({group, author});
        }
    }
    for (const Voice& member : gone) {
        announce(member, Status::left);
    }
}

void Desk::apply_settings() {
    const auto is_barred = [this](const Berth& berth) {
        return berth.node ? !parts_.clientele.admits(*berth.node)
                          : !parts_.context.settings.gateway.office;
    };
    for (const Voice& member : parts_.berths.keys_where(is_barred)) {
        const Berth berth = parts_.berths.at(member);
        let_go(member);
        if (berth.phone && berth.state != Berth::State::suspended) {
            lose_phone_(member.group, *berth.phone, nullptr);
        }
    }
}

void Desk::expire() {
    for (const Voice& member : parts_.berths.keys_where(
             [this](const Berth& any) { return is_due(any.ends, parts_.context.now); })) {
        let_go(member);
    }
}

} // namespace gcs::protocol::gateway
