#pragma once

#include "protocol/transport/channel/envelope_filler.hpp"
#include "protocol/transport/channel/outbound_messages.hpp"

namespace gcs::protocol {

/// The sending ends of all streams: it queues records, takes confirmations, and repeats.
///
/// A delivery report stops the retry timer, so a listener on a good network never sends anything.
/// When the timer does fire, only the oldest piece goes again, and asks what else is missing.
class Outbound final : public Queues {
public:
    Outbound(Context& context, const Audience& audience) : audience_(audience), state_(context) {}

    void enqueue(const StreamId& id, Bytes record, Kind kind,
                 std::optional<MessageId> message = std::nullopt,
                 Forwarding forwarding = Forwarding::uniform) override;
    /// Queues an urgent message that may overtake held ones. `preface` is the record that goes just
    /// before it, and tells the peer so.
    void enqueue_overtaking(const StreamId& id, Bytes preface, Bytes record,
                            const MessageId& message);
    /// Makes the messages in the queue urgent, because an urgent one has to wait for them.
    void hasten(const StreamId& id);
    bool is_queued(const StreamId& id, const Bytes& record) const;
    /// Replaces the queued record `old`. Returns false if it is not queued, or has begun to leave.
    bool replace(const StreamId& id, const Bytes& old, Bytes record);
    /// Holds the group's messages back so that they share SMS, until `until` or until another kind
    /// of record is queued.
    void gather(const GroupId& group, Time until);
    void release(const GroupId& group) { state_.gatherings.erase(group); }
    bool is_gathering(const GroupId& group) const { return state_.gatherings.contains(group); }
    /// Whether all that has been queued is known to have arrived.
    bool has_arrived(const StreamId& id) const { return state_.has_arrived(id); }
    std::size_t backlog(const StreamId& id) const override { return state_.backlog(id); }
    /// The records in all streams that have not wholly left.
    std::size_t backlog() const { return state_.queue.size(); }
    /// Asks the peer for an acknowledgement, if this message still lacks one.
    void poll(const StreamId& id, const MessageId& message);
    void poll(const StreamId& id) override { state_.streams.edit(id).poll_due = true; }
    /// Asks the peer for an acknowledgement, if any message that has left still lacks one.
    void poll_messages(const StreamId& id);
    /// Polls each of the peer's streams in which a piece that left by `time` is still unconfirmed.
    void poll_older(const NodeId& peer, Time time);
    bool is_poll_due(const StreamId& id) const {
        return state_.streams.contains(id) && state_.streams.at(id).poll_due;
    }
    /// Restarts the stream's retries, since the peer can be reached again.
    void resume(const StreamId& id);
    /// Repeats every unreported piece to the peer, since a free and fast link to it has opened.
    void repeat_for_free(const NodeId& peer);
    /// Undoes repeat_for_free() when the free link has closed. A piece that has been paid for once
    /// goes back to waiting for its own timer.
    void end_free_repeats(const NodeId& peer);
    /// Unlike OutboundMessages::abandon(), this emits no delivery event.
    std::set<MessageId> take_back(const StreamId& id) override;
    std::vector<StreamId> streams_to(const NodeId& peer) const override;

    void settle(const std::vector<Place>& places, Fate fate);
    void acknowledged(const NodeId& peer, const Acknowledgement& acknowledgement) override;
    bool is_ahead(const NodeId& peer, const Acknowledgement& acknowledgement) const override;
    /// Whether the peer has other pieces under our numbers, as it does once we are restored.
    bool is_contradicted(const NodeId& peer, const Acknowledgement& acknowledgement) const;
    /// Numbers the pieces for this peer anew from 0.
    void begin_epoch(const NodeId& peer) override;

    /// Recomputes the retry timers after a learned delay has changed.
    void set_timers_anew();
    void expire();
    Deadline deadline() const;

    // Empties the stream, which is to go on from the piece `first`. For when our end of the channel
    // passes from one server of a cluster to another.
    void take_over(const StreamId& id, PieceNumber first, bool must_skip);
    /// Appends a piece that a cluster has cut to the stream. A piece that `has_arrived` goes again
    /// only if the peer asks for it.
    void adopt(const StreamId& id, const Cut& cut, bool has_arrived);
    void forget(const NodeId& peer);
    PieceNumber next_piece(const StreamId& id) const { return state_.streams.at(id).next_piece; }
    PieceNumber first_unreported(const StreamId& id) const;
    void distrust_reports(const NodeId& peer, bool repeats_at_once) override;

    EnvelopeFiller filler{state_};
    OutboundMessages messages{state_};

private:
    void mark_delivered(const Place& place);
    void retry(const StreamId& id);

    const Audience& audience_;
    SendState state_;
};

} // namespace gcs::protocol
