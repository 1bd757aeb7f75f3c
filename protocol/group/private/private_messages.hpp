#pragma once

#include "protocol/group/private/private_outbox.hpp"

namespace gcs::protocol {

/// Messages for some members of a group only. In every mode they go straight to the recipients'
/// nodes, and through no other. Each is delivered once, and in the order of its sender's.
class PrivateMessages {
public:
    PrivateMessages(Transport& transport, const Membership& membership, const Multicast& multicast,
                    const ViewHost& modes);

    /// Whether the draft names its recipients, or is a reader's and so is for the admins.
    bool is_private(const GroupId& group, const Draft& draft) const;
    /// The message that a private draft would be, but for its id. Throws Refusal.
    MessageEvent address(const GroupId& group, const Draft& draft) const;
    /// The SMS that the copies for other nodes would take.
    std::size_t cost(const MessageEvent& message, const Capacities& capacities) const;
    /// Throws Refusal.
    MessageId send(const GroupId& group, const Draft& draft);

    /// Returns whether the message has been delivered, now or before. `from` has the group's own
    /// id, whatever the stream.
    bool receive(const StreamId& from, const PrivateMessage& message);

    /// The members that can write and be written to, also those that are down.
    std::vector<Member> members_of(const GroupId& group) const {
        return modes_.of(group).live_members(group);
    }
    /// Whether the roles let the author write to that member. A reader writes only to admins.
    bool may_write(const GroupId& group, const MemberId& author, const MemberId& to) const;

    PrivateOutbox outbox;

private:
    std::vector<Member> recipients(const GroupId& group, const Member& author,
                                   const std::vector<Member>& members, const Draft& draft) const;
    std::map<NodeId, PrivateMessage> copies_of(const MessageEvent& message,
                                               const PrivateMessage& common) const;
    std::optional<MessageEvent> read(const StreamId& from, const PrivateMessage& message) const;

    Transport& transport_;
    Context& context_;
    const Membership& membership_;
    const ViewHost& modes_;
    /// The latest messages that have come from each node.
    Table<StreamId, std::vector<MessageId>> had_;
};

} // namespace gcs::protocol
