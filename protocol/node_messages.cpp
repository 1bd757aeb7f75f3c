// Sending to a group of any mode: what it costs, what still waits, and taking it back.

#include "protocol/gateway/service.hpp"
#include "protocol/node.hpp"

namespace gcs::protocol {

std::size_t Node::count_sms_recipients(const Group& group) const {
    const std::set<NodeId> nodes = group.recipients(context_.id());
    return count_by_sms({nodes.begin(), nodes.end()});
}

std::size_t Node::count_by_sms(const std::vector<NodeId>& nodes) const {
    return static_cast<std::size_t>(
        std::ranges::count_if(nodes, [this](const NodeId& node) { return needs_sms(node); }));
}

Cost Node::cost(std::string_view group, const Content& content, const Capacities& capacities,
                Urgency urgency) const {
    if (const auto id = finder_.find_at_gateway(group)) {
        const std::size_t sms = cost_alone(gateway_->client().size_of(*id, content), capacities) *
                                count_by_sms(gateway_->first_hops(*id));
        return {sms, sms};
    }
    const Group& found = finder_.find_joined(group);
    if (found.is_strict()) {
        return strict_.cost(found, content, urgency, capacities);
    }
    const std::size_t sms =
        multicast_.cost(found, content, urgency, capacities) * count_sms_recipients(found);
    return {sms, sms};
}

std::vector<TextToPhone> Node::copies(std::string_view group, const Content& content) const {
    if (const auto id = finder_.find_at_gateway(group)) {
        return hosting_.copies(*id, own_member_of({.key = key(), .name = context_.settings.name}),
                               content);
    }
    const Group& found = finder_.find_joined(group);
    return hosting_.copies(found.id, found.member(own_member(context_.id())), content);
}

MessageId Node::send(std::string_view group, const Content& content, Urgency urgency,
                     Forwarding forwarding) {
    if (const auto at_gateway = finder_.find_at_gateway(group)) {
        const MessageId id = gateway_->client().send(*at_gateway, content, urgency, forwarding);
        follow_up();
        return id;
    }
    const Group& found = finder_.find_joined(group);
    if (!found.is_strict()) {
        return speak(found, own_member(context_.id()), content, urgency);
    }
    const MessageId id = strict_.send(found, content, urgency);
    follow_up();
    return id;
}

nearby::Addressees Node::addressees(std::string_view group, const Content& content,
                                    std::optional<ViewNumber> view) const {
    return nearby_.check(finder_.find_nearby(group), content, view);
}

MessageId Node::send_nearby(std::string_view group, const Content& content,
                            std::optional<ViewNumber> view) {
    const Group& found = finder_.find_nearby(group);
    nearby_.check(found, content, view);
    return nearby_.send(found, content);
}

MessageId Node::speak(const Group& group, const MemberId& author, const Content& content,
                      Urgency urgency) {
    const bool is_free = count_sms_recipients(group) == 0;
    const MessageId id =
        multicast_.send(group, author, content, urgency, is_free ? Duration() : group.wait);
    if (is_free) {
        channels_.outbound().release(group.id);
    }
    if (group.is_nearby() && context_.settings.nearby) {
        doubt_paths_beyond_view(group);
    }
    return id;
}

std::set<MessageId> Node::cancel(const std::set<MessageId>& messages) {
    std::set<MessageId> cancelled = strict_.cancel(messages);
    cancelled.merge(gateway_->client().cancel(messages));
    follow_up();
    for (const auto& [id, group] : membership_.groups()) {
        std::set<MessageId> here = multicast_.unsent(group);
        std::erase_if(here, [&messages](const MessageId& any) { return !messages.contains(any); });
        multicast_.cancel(group, here);
        cancelled.merge(here);
    }
    return cancelled;
}

std::vector<Waiting> Node::waiting() const {
    std::vector<Waiting> messages = channels_.outbound().waiting();
    for (Waiting& message : messages) {
        message.group = gateway_->client().owner_of(message.group);
    }
    for (const auto& [id, group] : membership_.groups()) {
        for (const HeldMessages::Held& held : multicast_.held().in(id)) {
            messages.push_back({id, held.id, held.urgency == Urgency::urgent,
                                group.recipients(context_.id()).size()});
        }
    }
    std::ranges::copy(gateway_->client().held(), std::back_inserter(messages));
    std::ranges::copy(strict_.waiting(), std::back_inserter(messages));
    std::ranges::copy(nearby_.waiting(), std::back_inserter(messages));
    return messages;
}

std::set<MessageId> Node::unsent() const {
    std::set<MessageId> messages = strict_.unsent();
    messages.merge(gateway_->client().unsent());
    for (const auto& [id, group] : membership_.groups()) {
        messages.merge(multicast_.unsent(group));
    }
    return messages;
}

void Node::ask_about(const GroupId& group, const MessageId& message) {
    if (const Group* found = membership_.joined(group)) {
        for (const NodeId& node : found->others_with(Status::up, context_.id())) {
            channels_.outbound().poll({node, group}, message);
        }
    } else {
        for (const Profile& node : still_owed(group, message)) {
            channels_.outbound().poll({node.id(), group}, message);
            channels_.outbound().poll({node.id(), gateway::direct_stream(group)}, message);
        }
    }
}

std::vector<Profile> Node::still_owed(const GroupId& group, const MessageId& message) const {
    std::vector<Profile> owed;
    std::set<NodeId> held_for;
    if (std::ranges::count(multicast_.held().in(group), message, &HeldMessages::Held::id) > 0) {
        held_for = membership_.groups().at(group).recipients(context_.id());
    } else if (std::ranges::count(gateway_->client().held(), message, &Waiting::id) > 0) {
        held_for.insert(gateway_->uplink().gateway().value_or(NodeId()));
    }
    for (const auto& [id, known] : peers_.all()) {
        if (held_for.contains(id) || channels_.outbound().holds({id, group}, message) ||
            channels_.outbound().holds({id, gateway::direct_stream(group)}, message) ||
            nearby_.owes(message, id)) {
            owed.push_back(known.profile);
        }
    }
    return owed;
}

} // namespace gcs::protocol
