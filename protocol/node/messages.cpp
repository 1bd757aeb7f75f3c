#include "protocol/node/messages.hpp"

#include "protocol/node/parts.hpp"

namespace gcs::protocol {

Quote Messages::quote(std::string_view group, const Draft& draft,
                      const Capacities& capacities) const {
    const auto [id, mode] = node_.finder.find_joined(group);
    return mode.quote(id, draft, capacities);
}

MessageId Messages::send(std::string_view group, const Draft& draft) {
    const auto found = node_.finder.find_joined(group);
    return node_.dispatcher.input([&] { return found.mode.send(found.id, draft); });
}

MessageId Messages::request(const Content& content, Forwarding forwarding) {
    return node_.gateways.cluster_client->request(content, forwarding);
}

std::set<MessageId> Messages::cancel(const std::set<MessageId>& messages) {
    return node_.dispatcher.input([&] {
        std::set<MessageId> cancelled;
        for (GroupProtocol& mode : node_.modes.all()) {
            cancelled.merge(mode.cancel(messages));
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
    return messages;
}

std::set<MessageId> Messages::unsent() const {
    std::set<MessageId> messages;
    for (const GroupProtocol& mode : node_.modes.all()) {
        messages.merge(mode.unsent());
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
            std::ranges::any_of(mode.streams_of(group), holds)) {
            owed.push_back(row.second.profile);
        }
    }
    return owed;
}

} // namespace gcs::protocol
