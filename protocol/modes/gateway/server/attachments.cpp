#include "protocol/modes/gateway/server/attachments.hpp"

namespace gcs::protocol::gateway {
namespace {

using Intent = Attach::Intent;
using Reason = Dismissal::Reason;

AuthorKey key_of(const StreamId& client) {
    return {client.group, short_id(client.peer)};
}

} // namespace

const ServedMember* Attachments::served_client(const StreamId& client) const {
    const ServedMember* served = parts_.served_members.find(key_of(client));
    return served != nullptr && served->node == client.peer &&
                   served->state != ServedMember::State::suspended
               ? served
               : nullptr;
}

void Attachments::dismiss(const StreamId& to, Reason reason) {
    const Entry* known = parts_.replicas.entry_of(key_of(to));
    parts_.sender.send(to, Dismissal{reason, known != nullptr ? known->hop : 0});
}

/// The confirmation tells a restored client which numbers its last messages must not have.
void Attachments::confirm_leave(const StreamId& client, const Attach& leave) {
    const MessageNumber last = parts_.log.highest(key_of(client));
    parts_.sender.send(client, Dismissal{Reason::left, leave.hop,
                                         last > leave.last ? std::optional(last) : std::nullopt});
}

Entry Attachments::entry_for(Entry who, const Attach& attach) const {
    who.gateway = parts_.federation.self();
    who.gateway_name = parts_.context.settings.name;
    who.hop = attach.hop;
    who.status = attach.intent == Intent::leave ? Status::left : Status::up;
    who.before = attach.before;
    who.last = attach.last;
    return who;
}

bool Attachments::has_room(const Attach& attach, const ShortId& member) {
    if (!parts_.replicas.open(attach.group_name)) {
        return false;
    }
    const Replica& replica = parts_.replicas.at(group_id(attach.group_name));
    return attach.intent == Intent::leave || replica.count_live() < limits::members ||
           (replica.find(member) != nullptr && replica.find(member)->is_live());
}

bool Attachments::receive(const StreamId& from, const Attach& attach) {
    if (from.group != group_id(attach.group_name)) {
        return true;
    }
    const bool is_own = from.peer == parts_.context.id();
    if (!is_own && attach.profile && attach.profile->id() == from.peer &&
        parts_.registry.admits(*attach.profile)) {
        parts_.peers.learn(*attach.profile);
    }
    const AuthorKey member = key_of(from);
    const Entry* known = parts_.replicas.entry_of(member);
    const std::set<GroupId> groups = parts_.registry.groups_of(from.peer);
    const Admissions::Verdict verdict = parts_.admissions.judge(from, attach);
    if (verdict.kind == Admissions::Verdict::Kind::undecided) {
        return false;
    }
    remind(from, attach);
    if (verdict.kind == Admissions::Verdict::Kind::not_admitted) {
        parts_.registry.expect(from.peer);
        if (attach.intent == Intent::leave) {
            parts_.sender.send(from, Dismissal{Reason::left, attach.hop});
        }
    } else if (known != nullptr && known->member() == own_member(from.peer) &&
               known->hop >= attach.hop) {
        // Either a later move has overtaken this attach, or the client has lost its counter. Only
        // the client can tell.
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
        const ServedMember* earlier = parts_.served_members.find(member);
        const bool has_pass =
            attach.intent == Intent::resume &&
            (attach.pass || (earlier != nullptr && earlier->has_pass && !attach.was_restored));
        const std::optional<Clash> clash = clash_under_way(member);
        seat(member, {.node = from.peer, .has_pass = has_pass ? std::optional(true) : std::nullopt},
             entry, attach);
        if (clash) {
            tell_clash(from, *clash); // seat() has withdrawn it.
        }
        if (attach.intent == Intent::leave) {
            confirm_leave(from, attach);
        }
    }
    return true;
}

/// The applicant may wait at any gateway, so an approval that is not for us goes to all the others.
void Attachments::receive(const StreamId& from, const Approval& approval) {
    if (served_client(from) != nullptr && !parts_.admissions.approve({approval.node, from.group})) {
        for (const GatewayId& other : parts_.federation.others_up()) {
            parts_.federation.send(other, from.group, approval, RecordSender::Kind::membership);
        }
    }
}

/// Briefs a client that is restored, or comes from another gateway, on its other groups here. A
/// restore may have made it forget one, and it would stay a member for good.
void Attachments::remind(const StreamId& client, const Attach& attach) {
    if (!attach.was_restored && (!attach.former || attach.former == parts_.federation.self())) {
        return;
    }
    // A move takes all groups along, and its other attaches may have just come.
    const Time attached_by =
        parts_.context.now -
        (attach.was_restored ? Duration() : parts_.context.timers().temporary());
    for (const GroupId& group : parts_.registry.groups_of(client.peer)) {
        const AuthorKey member = key_of({client.peer, group});
        const ServedMember& served = parts_.served_members.at(member);
        if (group != client.group && served.since <= attached_by &&
            served.state == ServedMember::State::served &&
            parts_.sender.is_idle({client.peer, group})) {
            parts_.feed.retrieve(member);
        }
    }
}

/// The client says that it is not in the group. That may answer an old record of ours, but any new
/// attach would come behind it in the stream.
void Attachments::receive(const StreamId& from, const Dismissal& dismissal) {
    if (served_client(from) != nullptr && dismissal.reason == Reason::left) {
        let_go(key_of(from));
    }
}

bool Attachments::attach(const Phone& phone, Attach attach) {
    const Entry who{parts_.context.identity.key(), phone.number, phone.name, true};
    const AuthorKey member{group_id(attach.group_name), who.author()};
    if (!has_room(attach, member.author)) {
        return false;
    }
    if (const Entry* known = parts_.replicas.entry_of(member)) {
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

void Attachments::seat(const AuthorKey& member, ServedMember served, const Entry& entry,
                       const Attach& attach) {
    stop_serving(member);
    if (attach.intent == Intent::leave) {
        parts_.spreader.announce(member.group, entry, std::nullopt, attach.former);
        return;
    }
    served.hop = attach.hop;
    served.since = parts_.context.now;
    served.is_new = attach.intent == Intent::join;
    served.follows_moves = attach.follows_moves;
    served.marks = attach.marks;
    served.known_joins = attach.known_joins;
    served.own_last = attach.last;
    if (served.node) {
        parts_.registry.add(*served.node, member.group);
    }
    // The other gateways are to send the messages that the member needs, beyond those that we have.
    Positions positions = served.is_new ? parts_.log.positions(member.group)
                                        : Positions{{member.author, attach.last}};
    for (const auto& [author, mark] : served.marks) {
        if (positions.size() == longest_list) {
            break;
        }
        MessageNumber& position = positions.try_emplace(author, mark.position).first->second;
        while (parts_.log.find({member.group, author}, position + 1) != nullptr) {
            ++position;
        }
    }
    parts_.served_members.edit(member) = std::move(served);
    parts_.spreader.announce(member.group, entry, std::move(positions), attach.former);
}

/// Stops serving the member. Records still queued for it are withdrawn and not paid for: the next
/// gateway goes by the client's own marks.
void Attachments::stop_serving(const AuthorKey& member) {
    if (const ServedMember* served = parts_.served_members.find(member);
        served != nullptr && served->node) {
        parts_.sender.take_back({*served->node, member.group});
        parts_.registry.remove(*served->node, member.group);
    }
    parts_.served_members.erase(member);
}

/// If a client that is not served here has not said which joins it knows, any member may be sent
/// its message.
JoinsKnown Attachments::known_joins(const AuthorKey& author, const Submission& submission) const {
    const ServedMember* served = parts_.served_members.find(author);
    if (served == nullptr && !submission.known_joins) {
        return {highest_count};
    }
    const auto told = std::max(submission.known_joins, served != nullptr ? served->known_joins : 0);
    return parts_.spreader.known_joins(author.group, told.value_or(0));
}

/// Refuses a message whose number another message has, or that the members have stopped waiting
/// for. Once a number is found taken, the later messages of that run are refused too, or they would
/// overtake the message while it is sent again. A client of 0.1.0 is spared that: it renumbers
/// within its run, and would be refused without end.
std::optional<Clash> Attachments::find_clash(const AuthorKey& author,
                                             const PackedMessage& message) {
    const PackedMessage* kept = parts_.log.find(author, message.number);
    const ServedMember* served = parts_.served_members.find(author);
    const bool is_late = kept == nullptr && message.number <= parts_.log.floor(author);
    const bool is_refused = served != nullptr && served->refused_run == message.run &&
                            parts_.sender.is_after_first_release(served->node.value());
    const bool is_taken = kept != nullptr ? kept->id(author.group, author.author) !=
                                                message.id(author.group, author.author)
                                          : is_refused;
    if (served != nullptr && is_taken) {
        parts_.served_members.edit(author).refused_run = message.run;
    } else if (served != nullptr && (served->refused_run || served->clash) && message.former) {
        parts_.served_members.edit(author).refused_run.reset();
        parts_.served_members.edit(author).clash.reset();
    }
    if (!is_taken && !is_late) {
        return std::nullopt;
    }
    return Clash{message.number, std::max(message.number, parts_.log.highest(author)), std::nullopt,
                 is_taken ? std::nullopt : std::optional(true)};
}

void Attachments::tell_clash(const StreamId& client, const Clash& clash) {
    if (const ServedMember* served = served_client(client);
        served != nullptr && !served->clash && parts_.sender.is_after_first_release(client.peer)) {
        parts_.served_members.edit(key_of(client)).clash = clash;
    }
    if (parts_.sender.has_room(client)) {
        parts_.sender.send(client, clash);
    }
}

/// The clash that the client would miss if its stream were taken back now.
std::optional<Clash> Attachments::clash_under_way(const AuthorKey& member) const {
    const ServedMember* served = parts_.served_members.find(member);
    return served != nullptr && served->clash &&
                   !parts_.sender.has_arrived({served->node.value(), member.group})
               ? served->clash
               : std::nullopt;
}

/// A message is taken even from a client that has moved to another gateway since sending it.
void Attachments::receive(const StreamId& from, const Submission& submission) {
    const AuthorKey author = key_of(from);
    const Entry* entry = parts_.replicas.entry_of(author);
    if (entry != nullptr && entry->member() == own_member(from.peer)) {
        const PackedMessage& message = submission.message;
        const auto clash = find_clash(author, message);
        if (clash) {
            parts_.sender.note_unread(from);
            tell_clash(from, *clash);
        }
        if ((!clash || !clash->is_late) &&
            parts_.overlay.enter(author, clash ? PackedMessage::blank(message.number) : message,
                                 known_joins(author, submission))) {
            parts_.feed.note_own(author, message.number);
            parts_.feed.serve_new(author, message.number);
        }
    } else {
        parts_.sender.note_unread(from);
    }
    if (entry == nullptr || entry->gateway == parts_.federation.self()) {
        hear_poll(from);
    }
}

void Attachments::settle_clash(const AuthorKey& author, const Clash& clash) {
    const Entry* entry = parts_.replicas.entry_of(author);
    const ServedMember* served = parts_.served_members.find(author);
    if (entry != nullptr && entry->gateway != parts_.federation.self()) {
        if (!clash.author) {
            parts_.federation.send(entry->gateway, author.group,
                                   Clash{clash.number, clash.last, author.author, clash.is_late},
                                   RecordSender::Kind::repair);
        }
        return;
    }
    if (served == nullptr || !leaves_room(clash.last)) {
        return;
    }
    parts_.log.note(author, clash.last);
    const MessageNumber last = parts_.log.highest(author);
    if (served->node) {
        tell_clash({*served->node, author.group},
                   {clash.number, last, std::nullopt, clash.is_late});
        return;
    }
    // A phone's messages are numbered here, so we renumber them too. Several gateways may report
    // the same clash.
    const PackedMessage* ours = parts_.log.find(author, clash.number);
    const auto is_its_repeat = [ours](const Log::Kept& later) {
        return later.message.former == ours->identity();
    };
    if (ours != nullptr &&
        std::ranges::none_of(parts_.log.from(author, clash.number + 1), is_its_repeat)) {
        parts_.overlay.enter(author,
                             ours->renumbered({parts_.context.random.draw<RunTag>(), last + 1}),
                             parts_.log.at(author, clash.number).joins());
    }
    parts_.feed.serve(author);
}

void Attachments::receive(const StreamId& from, const Retrieve& retrieve) {
    if (const ServedMember* served = served_client(from)) {
        parts_.served_members.edit(key_of(from)).follows_moves = retrieve.follows_moves;
        if (served->state == ServedMember::State::served) {
            parts_.feed.retrieve(key_of(from));
        }
    } else {
        hear_poll(from);
    }
}

void Attachments::receive(const StreamId& from, const Gone& gone) {
    if (served_client(from) != nullptr) {
        parts_.log.give_up(key_of(from), gone.through);
        parts_.feed.serve(key_of(from));
    }
}

void Attachments::hear_poll(const StreamId& from) {
    if (served_client(from) != nullptr) {
        // The client's queue may have been full, so serve it again.
        parts_.replicas.touch(from.group);
    } else if (parts_.admissions.is_waiting(from)) {
        parts_.registry.expect(from.peer);
    } else if (parts_.sender.is_idle(from)) {
        parts_.registry.expect(from.peer);
        dismiss(from, Reason::superseded);
    }
}

void Attachments::ask_author(const GroupId& group, const Want& want) {
    const AuthorKey author{group, want.author};
    const ServedMember* served = parts_.served_members.find(author);
    const Time now = parts_.context.now;
    if (want.insists && served != nullptr && served->node &&
        served->state == ServedMember::State::served && served->next_ask <= now &&
        parts_.log.find(author, want.first) == nullptr && want.first > parts_.log.floor(author)) {
        parts_.served_members.edit(author).next_ask = now + parts_.context.timers().patience(0);
        parts_.sender.send({*served->node, group}, want, RecordSender::Kind::repair);
    }
}

void Attachments::announce(const AuthorKey& member, Status status) {
    Entry entry = *parts_.replicas.entry_of(member);
    entry.status = status;
    entry.last = std::max(entry.last, parts_.log.highest(member));
    parts_.spreader.announce(member.group, entry);
}

void Attachments::suspend(const AuthorKey& member) {
    const Timers& timers = parts_.context.timers();
    ServedMember& served = parts_.served_members.edit(member);
    served.state = ServedMember::State::suspended;
    served.ends = parts_.context.now + timers.drop(timers.heartbeat);
    parts_.replicas.touch(member.group);
}

void Attachments::declare_down(const NodeId& node) {
    for (const GroupId& group : parts_.registry.groups_of(node)) {
        const AuthorKey member = key_of({node, group});
        parts_.sender.take_back({node, group});
        parts_.registry.remove(node, group);
        suspend(member);
        announce(member, Status::down);
    }
}

/// Stops serving the member. review() then announces its leave.
void Attachments::let_go(const AuthorKey& member) {
    if (parts_.served_members.contains(member)) {
        stop_serving(member);
        parts_.replicas.touch(member.group);
    }
}

void Attachments::supersede(const AuthorKey& member) {
    const ServedMember served = parts_.served_members.at(member);
    const Entry* entry = parts_.replicas.entry_of(member);
    const bool is_elsewhere = entry != nullptr && entry->is_live();
    const std::optional<Clash> clash = clash_under_way(member);
    stop_serving(member);
    if (clash) {
        settle_clash(member, *clash); // The client's next gateway has to tell it now.
    }
    if (served.node) {
        // A client that has moved on is not worth an SMS. One that has not moved will find out by
        // its next probe.
        if (served.state == ServedMember::State::waiting ||
            (served.state == ServedMember::State::served && !is_elsewhere)) {
            dismiss({*served.node, member.group}, Reason::superseded);
        }
    } else if (served.state != ServedMember::State::suspended && !take_back_in(member, served)) {
        lose_phone_(member.group, served.phone.value(), entry);
    }
}

/// Attaches a phone again if its entry wrongly shows a leave, and returns whether it has. A phone
/// that has just joined can meet the leave of an earlier membership, with a higher hop, and a phone
/// of ours can be given up by mistake. Any other leave is the phone's own STOP at a later gateway.
bool Attachments::take_back_in(const AuthorKey& member, const ServedMember& served) {
    const Entry* entry = parts_.replicas.entry_of(member);
    if (entry == nullptr || entry->is_live()) {
        return false;
    }
    const bool is_joining = served.is_new && served.state == ServedMember::State::waiting;
    const bool is_mistake = entry->gateway == parts_.federation.self() && entry->hop == served.hop;
    return (is_joining || is_mistake) && attach({served.phone.value(), entry->name},
                                                {is_joining ? Intent::join : Intent::resume,
                                                 served.hop, parts_.replicas.at(member.group).name,
                                                 false, entry->before, entry->last, served.marks});
}

void Attachments::review(const GroupId& group) {
    const Replica& replica = parts_.replicas.at(group);
    const GatewayId& self = parts_.federation.self();
    for (const AuthorKey& member :
         collect(std::views::keys(rows_in(parts_.served_members, group)), std::identity())) {
        const ServedMember& served = parts_.served_members.at(member);
        const Entry* entry = replica.find(member.author);
        if (entry == nullptr || entry->gateway != self || entry->hop != served.hop ||
            !entry->is_live()) {
            supersede(member);
        } else if (served.state == ServedMember::State::waiting &&
                   parts_.spreader.is_ready(replica, served.is_new)) {
            parts_.feed.welcome(member);
        }
    }
    std::vector<AuthorKey> gone;
    for (const auto& [author, entry] : replica.view) {
        if (entry.gateway == self && entry.is_live() &&
            !parts_.served_members.contains({group, author})) {
            gone.push_back({group, author});
        }
    }
    for (const AuthorKey& member : gone) {
        announce(member, Status::left);
    }
}

void Attachments::apply_settings() {
    const auto is_barred = [this](const ServedMember& served) {
        return served.node ? !parts_.registry.admits(*served.node)
                           : !parts_.context.settings.gateway.serving;
    };
    for (const AuthorKey& member : parts_.served_members.keys_where(is_barred)) {
        const ServedMember served = parts_.served_members.at(member);
        let_go(member);
        if (served.phone && served.state != ServedMember::State::suspended) {
            lose_phone_(member.group, *served.phone, nullptr);
        }
    }
}

void Attachments::expire() {
    for (const AuthorKey& member :
         parts_.served_members.keys_due(&ServedMember::ends, parts_.context.now)) {
        let_go(member);
    }
}

} // namespace gcs::protocol::gateway
