#pragma once

#include "protocol/transport/channel/send_state.hpp"
#include "protocol/transport/outgoing.hpp"

namespace gcs::protocol {

/// Follows the application's messages among the queued records: which still wait, how they are
/// withdrawn, and which delivery event ends them.
class OutboundMessages {
public:
    explicit OutboundMessages(SendState& state) : state_(state) {}

    /// The messages that have not begun to leave.
    std::set<MessageId> unsent(const StreamId& id) const;
    /// The messages that have not wholly left, oldest first.
    std::vector<Waiting> waiting() const;
    bool holds(const StreamId& id, const MessageId& message) const;
    /// Whether we hold it, or it has lately reached the peer to no effect.
    bool is_in_doubt(const StreamId& id, const MessageId& message) const;
    /// Returns and forgets the messages that have lately reached the peer to no effect.
    std::set<MessageId> take_unread(const StreamId& id);
    void cancel(const StreamId& id, const std::set<MessageId>& messages);
    /// The peer is past these, and so needs nothing that came before them either. Whether it has
    /// had those is not known.
    void conclude(const StreamId& id, const std::set<MessageId>& messages, Delivery verdict);
    /// The same for what had left by that time.
    void confirm_until(const StreamId& id, Time time);
    /// Drops everything, and has the peer skip it. What has not left gets the state `of_unsent`.
    void abandon(const StreamId& id, Delivery of_unsent);
    /// The peer is no longer given our messages. Those that have not begun to leave fail, and no
    /// acknowledgement confirms the others.
    void withdraw_messages(const StreamId& id);
    /// The same where the peer is known to pass over all that it has not confirmed.
    void fail_messages(const StreamId& id);
    void announce_progress(const Place& place);

private:
    SendState& state_;
};

} // namespace gcs::protocol
