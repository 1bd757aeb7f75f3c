#include "protocol/modes/nearby/delivery_tracker.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::nearby {

DeliveryTracker::DeliveryTracker(Context& context, const Membership& membership)
    : context_(context), membership_(membership), messages_(context.ledger, "nearby messages") {
    while (messages_.size() > 0) {
        const GroupId group = messages_.begin()->second.group;
        abandon(group);
    }
}

bool DeliveryTracker::is_full(const GroupId& group) const {
    return messages_.keys_where([&group](const Unsettled& any) { return any.group == group; })
               .size() >= limits::unsettled_messages;
}

MessageId DeliveryTracker::add(const GroupId& group, const Content& content,
                               const std::vector<Member>& recipients) {
    const auto id = context_.random.draw<MessageId>();
    Unsettled& message = messages_.edit(id) = {group, ++last_turn_, {}, content};
    for (const Member& recipient : recipients) {
        message.owed[short_id(recipient.id)] = recipient.node.id();
    }
    return id;
}

std::vector<MessageId>
DeliveryTracker::in_turn(const std::function<bool(const Unsettled&)>& wanted) const {
    std::vector<MessageId> ids = messages_.keys_where(wanted);
    std::ranges::sort(ids, {}, [this](const MessageId& id) { return messages_.at(id).turn; });
    return ids;
}

std::vector<ViewMessage> DeliveryTracker::release(const GroupId& group,
                                                  const std::optional<ViewId>& view) {
    const Group& roster = membership_.groups().at(group);
    std::vector<ViewMessage> released;
    for (const MessageId& id :
         in_turn([&group](const Unsettled& any) { return any.group == group && any.held; })) {
        released.push_back({id, std::exchange(messages_.edit(id).held, std::nullopt).value()});
        context_.deliver(MessageEvent{.group = roster.label(),
                                      .id = id,
                                      .from = roster.member(own_member(context_.id())),
                                      .content = released.back().content,
                                      .nearby_view = view});
        erase_if_settled(id);
    }
    return released;
}

void DeliveryTracker::settle(const MessageId& message, const ShortId& member, Delivery fate) {
    if (owes(message, member)) {
        Unsettled& unsettled = messages_.edit(message);
        context_.emit(DeliveryEvent{unsettled.group, message, unsettled.owed.at(member), fate});
        unsettled.owed.erase(member);
        erase_if_settled(message);
    }
}

void DeliveryTracker::erase_if_settled(const MessageId& message) {
    if (messages_.at(message).owed.empty() && !messages_.at(message).held) {
        messages_.erase(message);
    }
}

void DeliveryTracker::abandon(const GroupId& group) {
    const auto unsent = collect_set(release(group, std::nullopt), &ViewMessage::id);
    for (const MessageId& id :
         in_turn([&group](const Unsettled& any) { return any.group == group; })) {
        for (const auto& [member, node] : messages_.at(id).owed) {
            context_.emit(DeliveryEvent{
                group, id, node, unsent.contains(id) ? Delivery::failed : Delivery::unknown});
        }
        messages_.erase(id);
    }
}

bool DeliveryTracker::owes(const MessageId& message, const ShortId& member) const {
    const Unsettled* unsettled = messages_.find(message);
    return unsettled != nullptr && unsettled->owed.contains(member);
}

std::vector<Waiting> DeliveryTracker::waiting() const {
    std::vector<Waiting> held;
    for (const MessageId& id : in_turn([](const Unsettled& any) { return any.held.has_value(); })) {
        held.push_back({messages_.at(id).group, id, false, messages_.at(id).owed.size()});
    }
    return held;
}

} // namespace gcs::protocol::nearby
