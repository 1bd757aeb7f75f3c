#include "protocol/modes/gateway/client/own_messages.hpp"

namespace gcs::protocol::gateway {

MessageId OwnMessages::send(const GroupId& group, const Content& content, Urgency urgency,
                            Forwarding forwarding) {
    PackedMessage message = state_.next_message(group, content, urgency);
    if (!state_.uplink.gateway()) {
        refuse(Refusal::Kind::wrong_state, "this node's configuration no longer names a gateway");
    }
    if (state_.held.is_holding(group)) {
        message.number = Origin::provisional(message.run, state_.context.random).number;
        const MessageId id = message.id(group, state_.self());
        state_.held.add(group,
                        {state_.self(), id, {0, message.run, message.number, content}, urgency});
        state_.deliver(group, state_.self(), message, false);
        return id;
    }
    // The queue must stay shorter than the log: a move takes along only the messages that are still
    // kept.
    if (state_.channels.outbound().backlog(state_.stream_of(group)) >=
        limits::logged_messages / 2) {
        refuse(Refusal::Kind::over_limit,
               "{} messages of this group are waiting for the modem, which is the limit",
               limits::logged_messages / 2);
    }
    note_first_message(group, message.number);
    state_.memberships.edit(group).last = message.number;
    state_.written.add({group, state_.self()}, message, true);
    submit(group, message, forwarding);
    state_.deliver(group, state_.self(), message, false);
    return message.id(group, state_.self());
}

void OwnMessages::submit(const GroupId& group, const PackedMessage& message,
                         Forwarding forwarding) {
    state_.watch.note_sent(state_.stream_of(group).peer);
    state_.sender.send(state_.stream_of(group), submission_of(group, message),
                       RecordSender::kind_of(message), message.id(group, state_.self()),
                       forwarding);
}

std::size_t OwnMessages::size_of(const GroupId& group, const Content& content) const {
    return write_record(
               submission_of(group, state_.next_message(group, content, Urgency::ordinary)))
        .size();
}

/// A message from before our last attach does not count: it may have gone to an earlier gateway.
std::set<MessageId> OwnMessages::unsent(const GroupId& group) const {
    std::set<MessageId> messages = direct_.unsent(group);
    for (const HeldMessages::Held& held : state_.held.in(group)) {
        messages.insert(held.id);
    }
    if (!state_.uplink.gateway()) {
        return messages;
    }
    const std::set<MessageId> queued =
        state_.channels.outbound().messages.unsent(state_.stream_of(group));
    for (const Log::Kept& kept :
         state_.written.from({group, state_.self()}, state_.memberships.at(group).announced + 1)) {
        if (const MessageId id = kept.message.id(group, state_.self());
            queued.contains(id) && !kept.message.former) {
            messages.insert(id);
        }
    }
    return messages;
}

std::set<MessageId> OwnMessages::unsent() const {
    std::set<MessageId> messages;
    for (const GroupId& group : state_.active()) {
        messages.merge(unsent(group));
    }
    return messages;
}

/// The numbers of cancelled messages at the end of our sequence are used again. Any other cancelled
/// message leaves a gap, which the gateway asks about.
std::set<MessageId> OwnMessages::cancel(const std::set<MessageId>& messages) {
    std::set<MessageId> cancelled;
    for (const GroupId& group : state_.active()) {
        std::set<MessageId> here = unsent(group);
        std::erase_if(here, [&messages](const MessageId& any) { return !messages.contains(any); });
        if (state_.uplink.gateway()) {
            state_.channels.outbound().messages.cancel(state_.stream_of(group), here);
        }
        for (const StreamId& stream : direct_.streams(group)) {
            state_.channels.outbound().messages.cancel(stream, here);
        }
        for (const HeldMessages::Held& held : state_.held.in(group)) {
            if (here.contains(held.id)) {
                fail_held(group, held.id);
            }
        }
        state_.held.erase(group, here);
        const AuthorKey own{group, state_.self()};
        for (MessageNumber number = state_.memberships.at(group).last;
             !here.empty() && number > state_.memberships.at(group).announced; --number) {
            if (const PackedMessage* message = state_.written.find(own, number);
                message != nullptr && here.contains(message->id(group, state_.self()))) {
                state_.written.erase(own, number);
                state_.memberships.edit(group).last -=
                    number == state_.memberships.at(group).last ? 1 : 0;
            }
        }
        cancelled.merge(here);
    }
    return cancelled;
}

std::vector<Waiting> OwnMessages::held() const {
    std::vector<Waiting> messages;
    for (const GroupId& group : state_.active()) {
        for (const HeldMessages::Held& held : state_.held.in(group)) {
            messages.push_back({group, held.id, held.urgency == Urgency::urgent, 1});
        }
    }
    return messages;
}

void OwnMessages::fail_held(const GroupId& group, const MessageId& id) {
    if (const auto gateway = state_.uplink.usual()) {
        state_.context.emit(DeliveryEvent{group, id, gateway->id(), Delivery::failed});
    }
}

/// Keeps the messages that the gateway has not confirmed, which may have to go to the next gateway.
void OwnMessages::forget_older_than(Time time) {
    state_.written.forget_older_than(
        time, [this](const AuthorKey& own, const PackedMessage& message) {
            return state_.uplink.gateway() &&
                   state_.channels.outbound().messages.holds(state_.stream_of(own.group),
                                                             message.id(own.group, state_.self()));
        });
}

void OwnMessages::take(const GroupId& group, const Want& want) {
    if (want.author != state_.self()) {
        return;
    }
    const std::vector<PackedMessage> messages = state_.written.answer(group, want);
    if (const MessageNumber first = messages.empty() ? want.last + 1 : messages.front().number;
        first > want.first) {
        state_.sender.send(state_.stream_of(group), Gone{state_.self(), first - 1},
                           RecordSender::Kind::repair);
    }
    for (const PackedMessage& message : messages) {
        state_.sender.send(state_.stream_of(group), submission_of(group, message),
                           RecordSender::Kind::relay);
    }
}

Submission OwnMessages::submission_of(const GroupId& group, const PackedMessage& message) const {
    const ClientMembership& membership = state_.memberships.at(group);
    return {message, membership.is_attaching ? membership.known_joins : std::nullopt};
}

/// Marks the first message after a start as unproven. Any start may have been a restore that we
/// have not noticed.
void OwnMessages::note_first_message(const GroupId& group, MessageNumber number) {
    const PackedMessage* before = state_.written.find({group, state_.self()}, number - 1);
    if (const ClientMembership& membership = state_.memberships.at(group);
        !membership.unproven_from && membership.proven_run != state_.context.run &&
        (before == nullptr || before->run != state_.context.run)) {
        state_.memberships.edit(group).unproven_from = number;
    }
}

void OwnMessages::repeat(const GroupId& group, const std::set<MessageId>& messages) {
    for (const Log::Kept& kept : state_.written.from({group, state_.self()}, 1)) {
        if (!messages.empty() && messages.contains(kept.message.id(group, state_.self()))) {
            submit(group, kept.message);
        }
    }
}

} // namespace gcs::protocol::gateway
