#include "protocol/modes/gateway/client/client.hpp"

#include "common/overloaded.hpp"

#include <fmt/format.h>

namespace gcs::protocol::gateway {

GroupId Client::join(const std::string& name, std::optional<std::string_view> gateway) {
    const Profile chosen = choose(gateway);
    const GroupId group = group_id(name);
    const ClientMembership* earlier = state_.memberships.find(group);
    if (earlier != nullptr && earlier->state < GroupState::left) {
        refuse(Refusal::Kind::wrong_state, "this node is {} '{}' already",
               earlier->state == GroupState::member ? "in" : "joining", earlier->name);
    }
    if (state_.active().size() >= limits::groups_of_a_client) {
        refuse(Refusal::Kind::over_limit, "this node is in {} gateway groups, which is the limit",
               limits::groups_of_a_client);
    }
    state_.context.own.current();
    if (!state_.uplink.gateway()) {
        state_.uplink.open(chosen.id());
    }
    ClientMembership& membership = state_.memberships.edit(group);
    // Soon after a leave, some member may not have heard of our last membership yet, and is still
    // owed its messages.
    const bool is_back_soon =
        membership.is_attaching ||
        state_.context.now < membership.ended + state_.context.timers().memory();
    membership = {.name = name,
                  .hop = membership.hop,
                  .before = is_back_soon ? membership.before : membership.last,
                  .last = membership.last,
                  .last_direct = membership.last_direct,
                  .expires = state_.context.now + offer_lifetime,
                  // Messages of the last membership may still be on their way, and are for those
                  // who had joined by then.
                  .known_joins = membership.is_attaching ? membership.known_joins : std::nullopt,
                  .unproven_from = membership.unproven_from,
                  .proven_run = membership.proven_run,
                  .doubted_from = membership.doubted_from};
    view_.forget_positions(group);
    attach(group);
    return group;
}

void Client::leave(const GroupId& group) {
    ClientMembership& membership = state_.memberships.edit(group);
    membership.state = GroupState::left;
    membership.expires = state_.context.now + offer_lifetime;
    state_.context.emit(ViewEvent{{group, membership.name}, membership.state});
    if (state_.uplink.gateway()) {
        attach(group);
    } else {
        end(group);
    }
}

void Client::move(std::string_view gateway) {
    if (state_.context.settings.gateway.serving) {
        refuse(Refusal::Kind::wrong_state, "this node is a gateway, and serves itself");
    }
    const Profile chosen = choose(gateway);
    if (state_.active().empty()) {
        refuse(Refusal::Kind::wrong_state,
               "this node is in no gateway group: name the gateway when it joins one");
    }
    if (chosen.id() == state_.uplink.gateway()) {
        refuse(Refusal::Kind::wrong_state, "this node is served by '{}' already", chosen.name);
    }
    state_.context.own.current();
    move_to(chosen.id());
}

void Client::retrieve(const GroupId& group, std::optional<bool> follows_moves) {
    bool& follows = state_.memberships.edit(group).follows_moves;
    follows = follows_moves.value_or(follows);
    if (state_.uplink.gateway()) {
        state_.sender.send(state_.stream_of(group), Retrieve{follows});
    }
}

void Client::approve(const GroupId& group, const NodeId& node) {
    if (state_.uplink.gateway()) {
        state_.sender.send(state_.stream_of(group), Approval{node}, RecordSender::Kind::membership);
    }
}

void Client::attach_again() {
    for (const GroupId& group : state_.active()) {
        attach(group);
    }
}

Attachment Client::attachment(const GroupId& group) const {
    const ClientMembership& membership = state_.memberships.at(group);
    return {state_.uplink.usual().value_or(Profile()).name, membership.is_attaching,
            membership.follows_moves};
}

void Client::receive(const StreamId& from, const Record& record) {
    const ClientMembership* membership = state_.memberships.find(from.group);
    const bool is_active = membership != nullptr && membership->is_active();
    const bool is_listed = state_.context.settings.gateway.find(from.peer) != nullptr;
    // A gateway that we have left may be the only one to know that a number is taken.
    if (const auto* clash = std::get_if<Clash>(&record);
        clash != nullptr && !clash->author && state_.uplink.gateway() && is_listed && is_active) {
        take(from.group, *clash);
        return;
    }
    if (from.peer != state_.uplink.gateway()) {
        if (is_listed && membership != nullptr && !is_active) {
            deny_membership(from, record);
        }
        return;
    }
    if (state_.uplink.is_gateway_unlisted()) {
        return;
    }
    if (!is_active) {
        deny_membership(from, record);
        return;
    }
    const auto take_any = [&](const auto& any) {
        if constexpr (requires { this->take(from.group, any); }) {
            take(from.group, any);
        }
    };
    std::visit(take_any, record);
}

/// Handles an alarm about our gateway: moves to the next gateway, or probes. The probe asks about
/// each group, and says what we have, so that either side can find a loss.
void Client::hear(Watch::Alarm::Kind alarm) {
    if (!state_.context.own.is_known()) {
        return;
    }
    if (const auto next = state_.uplink.next_after(alarm)) {
        move_to(*next);
        return;
    }
    if (alarm == Watch::Alarm::Kind::fallen_silent) {
        return;
    }
    state_.watch.note_sent(state_.uplink.gateway().value());
    for (const GroupId& group : state_.active()) {
        state_.channels.outbound().poll(state_.stream_of(group));
        state_.channels.inbound().poll(state_.stream_of(group));
    }
    if (alarm == Watch::Alarm::Kind::still_silent ||
        state_.watch.probes(state_.uplink.gateway().value()) == 2) {
        state_.uplink.greet();
    }
}

bool Client::settle() {
    if (state_.memberships.size() == 0 || !state_.context.own.is_known()) {
        return false;
    }
    if (state_.uplink.is_gateway_unlisted() ||
        (!state_.uplink.gateway() && !state_.active().empty() && state_.uplink.usual())) {
        if (const auto next = state_.uplink.usual()) {
            move_to(next->id());
        } else {
            state_.uplink.close();
        }
        return true;
    }
    if (!state_.uplink.is_stale()) {
        numbers_.note_proven_numbers();
        return false;
    }
    Attach news = state_.uplink.refresh();
    const bool was_restored = news.was_restored;
    for (const GroupId& group : state_.active()) {
        if (was_restored) {
            numbers_.doubt_numbers(group);
        }
        attach(group, news);
        news.was_restored = false;
    }
    return true;
}

void Client::expire() {
    for (const GroupId& group :
         state_.memberships.keys_due(&ClientMembership::expires, state_.context.now)) {
        give_up(group, std::nullopt);
    }
}

Profile Client::choose(std::optional<std::string_view> typed) const {
    if (const auto found = typed ? state_.uplink.find(*typed) : state_.uplink.usual()) {
        return *found;
    }
    const auto names = collect(state_.uplink.choices(), &Profile::name);
    if (names.empty()) {
        refuse(Refusal::Kind::wrong_state,
               "this node knows no gateway: add a section [gateway NAME] to its configuration");
    }
    refuse(Refusal::Kind::not_found, "'{}' is no gateway that this node can use; it has {}",
           printable(typed.value()), fmt::join(names, ", "));
}

/// Moves every gateway group of this node to that gateway. Messages that the old gateway has not
/// confirmed go to the new one too, since a delivery report can be false.
void Client::move_to(const NodeId& gateway) {
    std::set<MessageId> unsent;
    if (const auto old = state_.uplink.gateway()) {
        for (const GroupId& group : state_.active()) {
            unsent.merge(state_.sender.take_back({*old, group}));
            unsent.merge(state_.channels.outbound().messages.take_unread({*old, group}));
        }
        state_.sender.take_back({*old, control_stream});
    }
    state_.uplink.open(gateway);
    for (const GroupId& group : state_.active()) {
        // A leave has to come after our last messages, and those messages after an attach.
        const bool puts_off_leave = state_.memberships.at(group).state == GroupState::left &&
                                    !unsent.empty() &&
                                    state_.memberships.at(group).view.contains(state_.self());
        if (puts_off_leave) {
            send_attach(group, {.intent = Attach::Intent::resume});
        } else {
            attach(group);
        }
        own_.repeat(group, unsent);
        if (puts_off_leave) {
            attach(group);
        }
    }
}

void Client::attach(const GroupId& group, Attach news) {
    const GroupState state = state_.memberships.at(group).state;
    news.intent = state == GroupState::joining ? Attach::Intent::join : Attach::Intent::resume;
    if (state == GroupState::left) {
        news.intent = Attach::Intent::leave;
    }
    send_attach(group, std::move(news));
}

void Client::send_attach(const GroupId& group, Attach attach) {
    ClientMembership& membership = state_.memberships.edit(group);
    membership.is_attaching = true;
    membership.attached = state_.context.now;
    attach.hop = ++membership.hop;
    attach.group_name = membership.name;
    attach.follows_moves = membership.follows_moves;
    attach.before = membership.before;
    attach.known_joins = membership.known_joins;
    attach.last = membership.announced = membership.last;
    if (membership.view.contains(state_.self())) {
        attach.former = membership.view.at(state_.self()).gateway;
        attach.pass =
            attach.former != short_id(state_.stream_of(group).peer) ? membership.pass : attach.pass;
    }
    if (attach.intent != Attach::Intent::leave) {
        attach.marks = view_.marks(group);
    }
    state_.sender.send(state_.stream_of(group), attach);
    state_.watch.note_sent(state_.stream_of(group).peer);
    state_.watch.doubt(state_.stream_of(group).peer, state_.context.timers().patience(0));
}

/// Tells a gateway that sends us a group's records that we are not in the group. Either we have
/// been restored to a time before we joined, or a former gateway still serves us: the one that took
/// our leave has failed before it could tell the others.
void Client::deny_membership(const StreamId& from, const Record& record) {
    const auto hop_of = Overloaded{[](const Briefing& any) { return any.hop; },
                                   [](const Copy& any) { return any.hop; },
                                   [](const auto&) { return Incarnation(); }};
    const Incarnation ours =
        state_.memberships.contains(from.group) ? state_.memberships.at(from.group).hop : 0;
    const Incarnation hop = std::visit(hop_of, record);
    // The leave itself has raised our hop by one, so a record for the previous hop has merely
    // crossed the leave.
    const bool has_missed_our_leave = hop > 0 && hop + 1 < ours;
    if ((hop > ours || has_missed_our_leave) && state_.sender.is_idle(from)) {
        state_.sender.send(from, Dismissal{Dismissal::Reason::left, hop});
    }
}

/// Whether a record with this hop is for our present attachment. Attaches again if a counter has
/// been lost: ours if the hop is higher than ours, and the gateway's if it is lower after the
/// welcome.
bool Client::is_for_us(const GroupId& group, Incarnation hop) {
    if (const ClientMembership& membership = state_.memberships.at(group);
        (hop > membership.hop && leaves_room(hop)) ||
        (hop < membership.hop && !membership.is_attaching)) {
        numbers_.catch_up_with(group, hop);
        attach(group);
    }
    return hop == state_.memberships.at(group).hop &&
           state_.memberships.at(group).state != GroupState::left;
}

/// Ends the membership once the gateway has confirmed our leave. A leave comes after our last
/// messages, so it is repeated if any have had to wait for numbers.
void Client::finish_leave(const GroupId& group, MessageNumber last) {
    const bool has_renumbered = numbers_.go_on_after(group, last);
    const bool has_held = !state_.held.in(group).empty();
    numbers_.release_messages(group);
    has_renumbered || has_held ? attach(group) : end(group);
}

void Client::end(const GroupId& group) {
    for (const HeldMessages::Held& held : state_.held.end(group)) {
        own_.fail_held(group, held.id);
    }
    ClientMembership& membership = state_.memberships.edit(group);
    membership = {.name = membership.name,
                  .state = GroupState::left,
                  .hop = membership.hop,
                  .before = membership.before,
                  .last = membership.last,
                  .last_direct = membership.last_direct,
                  .ended = state_.context.now};
    view_.forget_positions(group);
    if (state_.active().empty()) {
        state_.uplink.close();
    }
    // Our messages are kept as long as our counters, for members that still lack one when we join
    // again.
    if (state_.memberships.size() > limits::ended_groups) {
        const auto age = [](const auto& row) {
            return std::pair(row.second.is_active(), row.second.ended);
        };
        const GroupId oldest = std::ranges::min_element(state_.memberships, {}, age)->first;
        state_.written.erase(oldest);
        state_.memberships.erase(oldest);
    }
}

void Client::give_up(const GroupId& group, std::optional<std::string> reason) {
    const ClientMembership& membership = state_.memberships.at(group);
    if (membership.state == GroupState::joining) {
        state_.context.emit(JoinExpiredEvent{membership.name, std::move(reason)});
    } else if (membership.state == GroupState::member) {
        state_.context.emit(ViewEvent{{group, membership.name}, GroupState::left});
    }
    end(group);
}

void Client::take(const GroupId& group, const Dismissal& dismissal) {
    using enum Dismissal::Reason;
    const ClientMembership& membership = state_.memberships.at(group);
    // Until the answer is overdue, a dismissal may merely have crossed our attach. But a restore
    // can make the channel lose an attach.
    const bool is_overdue =
        membership.attached + state_.context.timers().temporary() <= state_.context.now;
    if (dismissal.reason == left) {
        if (membership.state == GroupState::left && dismissal.hop >= membership.hop) {
            finish_leave(group, dismissal.last.value_or(0));
        }
    } else if (dismissal.reason == no_room) {
        give_up(group, "the group or the gateway is full");
    } else if ((!membership.is_attaching || dismissal.hop >= membership.hop || is_overdue) &&
               (dismissal.hop <= membership.hop || leaves_room(dismissal.hop))) {
        numbers_.catch_up_with(group, dismissal.hop);
        attach(group, {.pass = membership.pass});
    }
}

void Client::take(const GroupId& group, const Copy& copy) {
    const ClientMembership& membership = state_.memberships.at(group);
    if (!is_for_us(group, copy.hop) || copy.author == state_.self()) {
        return;
    }
    const AuthorKey key{group, copy.author};
    const MessageNumber next = view_.position_of(key) + 1;
    if (membership.is_attaching || !membership.view.contains(copy.author) ||
        copy.message.number > next) {
        // The gateway takes us to have more than we do, so it or this node was restored.
        attach(group);
    } else if (copy.message.number == next) {
        state_.positions.edit(key) = next;
        if (!state_.note_had(key, copy.message) || !copy.message.former) {
            state_.deliver(group, copy.author, copy.message, false);
        }
    } else if (state_.had.get(key).has_rival_of({copy.message.run, copy.message.number}) &&
               !state_.note_had(key, copy.message)) {
        // The author has been restored, and has used the number again.
        state_.deliver(group, copy.author, copy.message, false);
    }
}

void Client::take(const GroupId& group, const MessageSkip& skip) {
    const ClientMembership& membership = state_.memberships.at(group);
    const AuthorKey key{group, skip.author};
    const MessageNumber position = view_.position_of(key);
    if (is_for_us(group, skip.hop) && skip.through > position) {
        view_.set_position(key, skip.through);
        if (membership.view.contains(skip.author)) {
            state_.context.deliver(GapEvent{{group, membership.name},
                                            membership.view.at(skip.author).info(),
                                            skip.through - position});
        }
    }
}

void Client::take(const GroupId& group, const Briefing& briefing) {
    if (!is_for_us(group, briefing.hop)) {
        return;
    }
    ClientMembership& membership = state_.memberships.edit(group);
    bool has_changed = membership.state == GroupState::joining ||
                       (briefing.entries.empty() && !membership.is_attaching);
    const bool is_welcome = membership.is_attaching;
    if (is_welcome) {
        view_.take_welcome(group);
    }
    membership.pass = briefing.pass ? briefing.pass : membership.pass;
    membership.known_joins = std::max(membership.known_joins, briefing.known_joins);
    const bool has_renumbered = numbers_.go_on_after(group, briefing.last);
    // The gateway may have refused a message, and have withdrawn the queued refusal when we
    // attached.
    if (is_welcome && !has_renumbered) {
        const StreamId stream = state_.stream_of(group);
        OutboundMessages& sent = state_.channels.outbound().messages;
        std::set<MessageId> unread = sent.take_unread(stream);
        std::erase_if(unread, [&](const MessageId& id) { return sent.holds(stream, id); });
        own_.repeat(group, unread);
    }
    if (is_welcome && !state_.uplink.is_stale()) {
        numbers_.release_messages(group);
        membership.proven_run = state_.context.run;
    }
    view_.merge(group, briefing, has_changed);
}

void Client::take(const GroupId& group, const Clash& clash) {
    if (numbers_.settle_clash(group, clash) &&
        state_.memberships.at(group).state == GroupState::left) {
        attach(group);
    }
}

} // namespace gcs::protocol::gateway
