#pragma once

#include "protocol/modes/gateway/client/direct_messages.hpp"

namespace gcs::protocol::gateway {

/// A client's messages, from when they are written until no gateway can ask for them any more.
class OwnMessages {
public:
    OwnMessages(ClientState& state, const DirectMessages& direct)
        : state_(state), direct_(direct) {}

    MessageId send(const GroupId& group, const Content& content, Urgency urgency,
                   Forwarding forwarding);
    void submit(const GroupId& group, const PackedMessage& message,
                Forwarding forwarding = Forwarding::uniform);
    /// The size of the record that send() or submit() would send for this content.
    std::size_t size_of(const GroupId& group, const Content& content) const;
    /// The messages that have not begun to leave for any recipient.
    std::set<MessageId> unsent() const;
    std::set<MessageId> unsent(const GroupId& group) const;
    /// Withdraws those of the messages that are unsent(), and returns them.
    std::set<MessageId> cancel(const std::set<MessageId>& messages);
    std::vector<Waiting> held() const;
    void fail_held(const GroupId& group, const MessageId& id);
    void forget_older_than(Time time);
    void take(const GroupId& group, const Want& want);
    /// Sends the given messages again, as far as they are kept for that group.
    void repeat(const GroupId& group, const std::set<MessageId>& messages);

private:
    Submission submission_of(const GroupId& group, const PackedMessage& message) const;
    void note_first_message(const GroupId& group, MessageNumber number);

    ClientState& state_;
    const DirectMessages& direct_;
};

} // namespace gcs::protocol::gateway
