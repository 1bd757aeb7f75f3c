#pragma once

#include "protocol/transport/channel/send_state.hpp"
#include "protocol/transport/outgoing.hpp"

namespace gcs::protocol {

/// Follows the application's messages among the queued records: which still wait, how they are
/// withdrawn, and which delivery event ends them.
class OutboundMessages {
public:
    explicit OutboundMessages(SendState& state) : state_(state) {}

    void set_keeper(MessageKeeper& keeper) { state_.keeper = &keeper; }

    /// The messages that have not begun to leave.
    std::set<MessageId> unsent(const StreamId& id) const;
    /// The messages that have not wholly left, oldest first.
    std::vector<Waiting> waiting() const;
    bool holds(const StreamId& id, const MessageId& message) const;
    std::set<MessageId> all_held(const StreamId& id) const;
    /// Whether we still hold the message, or it has lately reached the peer to no effect.
    bool is_in_doubt(const StreamId& id, const MessageId& message) const;
    /// Returns and forgets the messages that have lately reached the peer to no effect.
    std::set<MessageId> take_unread(const StreamId& id);
    void cancel(const StreamId& id, const std::set<MessageId>& messages);
    /// Like cancel(), but with no delivery event.
    void erase_unsent(const StreamId& id, const MessageId& message);
    /// Ends these messages with the `verdict`, since the peer is past them. Earlier records are
    /// dropped too: the peer no longer needs them, though it is unknown whether it has had them.
    void conclude(const StreamId& id, const std::set<MessageId>& messages, Delivery verdict);
    /// Confirms the stream's oldest records, as far as they had left by `time` and are known to
    /// have been delivered.
    void confirm_until(const StreamId& id, Time time);
    /// Drops the whole stream, and has the peer skip it. Messages that have not left get the state
    /// `of_unsent`.
    void abandon(const StreamId& id, Delivery of_unsent);
    /// Withdraws our messages from a peer that is no longer given them. Those that have not wholly
    /// left fail, and no acknowledgement confirms the others.
    void withdraw_messages(const StreamId& id);
    /// Like withdraw_messages(), but the messages that have left fail too. For a peer that is known
    /// to pass over all that it has not confirmed.
    void fail_messages(const StreamId& id);
    void announce_progress(const Place& place);

private:
    void end_between(const StreamId& id, PieceNumber first, PieceNumber next, Delivery verdict);

    SendState& state_;
};

} // namespace gcs::protocol
