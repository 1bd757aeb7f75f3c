#pragma once

#include "protocol/group/membership.hpp"
#include "protocol/modes/nearby/calls.hpp"

namespace gcs::protocol::nearby {

/// Tracks our messages to views, until the application has been told their fate at each member. The
/// messages are saved, so that not even a crash leaves a fate untold.
class DeliveryTracker {
public:
    DeliveryTracker(Context& context, const Membership& membership);

    bool is_full(const GroupId& group) const;
    /// Adds a message, which is held until release().
    MessageId add(const GroupId& group, const Content& content,
                  const std::vector<Member>& recipients);
    /// Delivers the group's held messages to ourselves, and returns them for sending, oldest first.
    std::vector<ViewMessage> release(const GroupId& group, const std::optional<ViewId>& view);
    void settle(const MessageId& message, const ShortId& member, Delivery fate);
    /// Ends all of the group's messages as failed or unknown, since the view is gone and no receipt
    /// can come.
    void abandon(const GroupId& group);

    bool owes(const MessageId& message, const ShortId& member) const;
    /// The messages that are held.
    std::vector<Waiting> waiting() const;

private:
    struct Unsettled {
        GroupId group;
        std::uint64_t turn = 0;
        std::map<ShortId, NodeId> owed;
        std::optional<Content> held;

        auto fields() { return std::tie(group, turn, owed, held); }
    };

    std::vector<MessageId> in_turn(const std::function<bool(const Unsettled&)>& wanted) const;
    void erase_if_settled(const MessageId& message);

    Context& context_;
    const Membership& membership_;
    Table<MessageId, Unsettled> messages_;
    std::uint64_t last_turn_ = 0;
};

} // namespace gcs::protocol::nearby
