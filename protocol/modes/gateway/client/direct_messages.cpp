#include "protocol/modes/gateway/client/direct_messages.hpp"

namespace gcs::protocol::gateway {

MessageId DirectMessages::send(const GroupId& group, const Content& content, Urgency urgency) {
    PackedMessage message = state_.next_message(group, content, urgency);
    state_.context.own.require_number();
    const std::vector<StreamId> all = streams(group);
    if (!std::ranges::all_of(all, std::bind_front(&RecordSender::has_room, &state_.sender))) {
        refuse(Refusal::Kind::over_limit,
               "{} messages of this group are waiting for the modem, which is the limit",
               limits::queued_records);
    }
    message.number = ++state_.memberships.edit(group).last_direct;
    // Direct messages are numbered apart from the group's, so their ids are made from another
    // stream id.
    const MessageId id = message.id(control_stream, state_.self());
    for (const StreamId& stream : all) {
        state_.sender.send(stream, Direct{message}, RecordSender::kind_of(message), id);
    }
    state_.deliver(group, state_.self(), message, true);
    return id;
}

bool DirectMessages::receive(const StreamId& from, const Direct& direct) {
    const GroupId group = group_of(from.group);
    if (view_.knows(from)) {
        if (!state_.note_had({from.group, short_id(from.peer)}, direct.message)) {
            state_.deliver(group, short_id(from.peer), direct.message, true);
        }
        return true;
    }
    const ClientMembership* membership = state_.memberships.find(group);
    if (membership != nullptr && membership->state != GroupState::left) {
        return false;
    }
    state_.sender.note_unread(from);
    return true;
}

std::vector<NodeId> DirectMessages::recipients(const GroupId& group) const {
    std::vector<NodeId> nodes;
    for (const auto& [author, entry] : state_.memberships.at(group).view) {
        const Peer* peer = state_.peers.find(node_id(entry.key));
        if (entry.is_live() && !entry.is_phone && peer != nullptr && peer->address()) {
            nodes.push_back(peer->profile.id());
        }
    }
    return nodes;
}

std::vector<StreamId> DirectMessages::streams(const GroupId& group) const {
    return collect(recipients(group),
                   [&](const NodeId& node) { return StreamId{node, direct_stream(group)}; });
}

std::set<MessageId> DirectMessages::unsent(const GroupId& group) const {
    std::optional<std::set<MessageId>> everywhere;
    for (const StreamId& stream : streams(group)) {
        std::set<MessageId> here = state_.channels.outbound().messages.unsent(stream);
        std::erase_if(here,
                      [&](const MessageId& id) { return everywhere && !everywhere->contains(id); });
        everywhere = std::move(here);
    }
    return everywhere.value_or(std::set<MessageId>());
}

} // namespace gcs::protocol::gateway
