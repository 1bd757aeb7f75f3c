#include "protocol/node/messages.hpp"

#include "protocol/node/parts.hpp"

namespace gcs::protocol {
namespace {

/// Private messages share the streams of the modes, which cannot tell whether one has left before.
std::set<MessageId> without_private(const NodeParts& node, std::set<MessageId> messages) {
    for (const MessageId& id : node.private_messages.outbox.kept()) {
        messages.erase(id);
    }
    return messages;
}

} // namespace

Quote Messages::quote(std::string_view group, const Draft& draft,
                      const Capacities& capacities) const {
    const auto [id, mode] = node_.finder.find_joined(group);
    if (!node_.private_messages.is_private(id, draft)) {
        return mode.quote(id, draft, capacities);
    }
    const MessageEvent message = node_.private_messages.address(id, draft);
    return {.sms = node_.private_messages.cost(message, capacities),
            .copies = node_.hosting.copies(message),
            .to = message.to};
}

MessageId Messages::send(std::string_view group, const Draft& draft) {
    const auto found = node_.finder.find_joined(group);
    check_content(draft.content);
    // Whoever has accepted the invitation to a new group expects what is written from then on.
    node_.dispatcher.input([&] { node_.sponsor.end_founding(found.id); });
    return node_.dispatcher.input([&] {
        return node_.private_messages.is_private(found.id, draft)
                   ? node_.private_messages.send(found.id, draft)
                   : found.mode.send(found.id, draft);
    });
}

MessageId Messages::request(const Content& content, Forwarding forwarding) {
    return node_.gateways.cluster_client->request(content, forwarding);
}

std::set<MessageId> Messages::cancel(const std::set<MessageId>& messages) {
    return node_.dispatcher.input([&] {
        const std::set<MessageId> others = without_private(node_, messages);
        std::set<MessageId> cancelled = node_.private_messages.outbox.cancel(messages);
        for (GroupProtocol& mode : node_.modes.all()) {
            cancelled.merge(mode.cancel(others));
        }
        return cancelled;
    });
}

void Messages::ask_about(const GroupId& group, const MessageId& message) {
    const Group* roster = node_.membership.joined(group);
    for (const Profile& peer : still_owed(group, message)) {
        for (const GroupId& stream : node_.modes.of(group).streams_of(group)) {
            if (roster == nullptr || roster->has(peer.id(), Status::up)) {
                node_.outbound.poll({peer.id(), stream}, message);
            }
        }
    }
}

std::vector<Waiting> Messages::waiting() const {
    std::vector<Waiting> messages = node_.outbound.messages.waiting();
    for (Waiting& message : messages) {
        message.group = node_.modes.of(message.group).owner_of(message.group);
    }
    for (const GroupProtocol& mode : node_.modes.all()) {
        append(messages, mode.waiting());
    }
    append(messages, node_.private_messages.outbox.waiting());
    return messages;
}

std::set<MessageId> Messages::unsent() const {
    std::set<MessageId> messages = node_.private_messages.outbox.unsent();
    for (const GroupProtocol& mode : node_.modes.all()) {
        messages.merge(without_private(node_, mode.unsent()));
    }
    return messages;
}

std::vector<Profile> Messages::still_owed(const GroupId& group, const MessageId& message) const {
    const GroupProtocol& mode = node_.modes.of(group);
    std::vector<Profile> owed;
    for (const auto& row : node_.peers.all()) {
        const auto holds = [&](const GroupId& stream) {
            return node_.outbound.messages.holds({row.first, stream}, message);
        };
        if (mode.owes({row.first, group}, message) ||
            node_.private_messages.outbox.owes({row.first, group}, message) ||
            std::ranges::any_of(mode.streams_of(group), holds)) {
            owed.push_back(row.second.profile);
        }
    }
    return owed;
}

} // namespace gcs::protocol
