#pragma once

#include "protocol/channel/queues.hpp"
#include "protocol/context.hpp"
#include "protocol/outgoing.hpp"

namespace gcs::protocol {

/// A message of ours that has yet to leave for some members.
struct Waiting {
    GroupId group;
    MessageId id;
    bool urgent = false;
    std::size_t recipients = 0;
};

/// The sending ends of all streams. A record waits whole until the link is free, and is then cut
/// into pieces, which are kept until the peer confirms them.
///
/// A delivery report stops the retry timer, so a listener on a good network never sends anything.
/// When the timer does fire, only the oldest piece goes again, and asks what else is missing.
class Outbound final : public Queues {
public:
    Outbound(Context& context, const Audience& audience);

    void enqueue(const StreamId& id, Bytes record, Kind kind,
                 std::optional<MessageId> message = std::nullopt,
                 Forwarding forwarding = Forwarding::uniform) override;
    /// An urgent message that may overtake held ones, since `preface` tells the peer of that.
    void enqueue_overtaking(const StreamId& id, Bytes preface, Bytes record,
                            const MessageId& message);
    /// Makes the messages in the queue urgent, because an urgent one has to wait for them.
    void hasten(const StreamId& id);
    bool is_queued(const StreamId& id, const Bytes& record) const;
    /// Returns false if `old` has begun to leave.
    bool replace(const StreamId& id, const Bytes& old, Bytes record);
    /// Whether all that has been queued is known to have arrived.
    bool has_arrived(const StreamId& id) const;
    /// Lets the group's messages gather, until `until` or until another kind of record joins them.
    void gather(const GroupId& group, Time until);
    void release(const GroupId& group) { gatherings_.erase(group); }
    bool is_gathering(const GroupId& group) const { return gatherings_.contains(group); }
    std::size_t backlog(const StreamId& id) const override;
    /// The records in all streams that have not wholly left.
    std::size_t backlog() const { return queue_.size(); }
    /// The messages that have not begun to leave.
    std::set<MessageId> unsent(const StreamId& id) const;
    /// The messages that have not wholly left, oldest first.
    std::vector<Waiting> waiting() const;
    bool holds(const StreamId& id, const MessageId& message) const;
    /// Whether we hold it, or it has lately reached the peer to no effect.
    bool is_in_doubt(const StreamId& id, const MessageId& message) const;
    void cancel(const StreamId& id, const std::set<MessageId>& messages);
    /// The peer is past these, and so needs nothing that came before them either. Whether it has
    /// had those is not known.
    void conclude(const StreamId& id, const std::set<MessageId>& messages, Delivery verdict);
    /// The same for what had left by that time.
    void confirm_until(const StreamId& id, Time time);
    /// Asks the peer for an acknowledgement, if this message still lacks one.
    void poll(const StreamId& id, const MessageId& message);
    /// The same for any message that has left.
    void poll_messages(const StreamId& id);
    void poll(const StreamId& id) override { streams_.edit(id).poll_due = true; }
    /// Asks about each stream that has lacked one since then.
    void poll_older(const NodeId& peer, Time time);
    bool is_poll_due(const StreamId& id) const {
        return streams_.contains(id) && streams_.at(id).poll_due;
    }
    /// The peer can be reached again, so repeating is worth it again.
    void resume(const StreamId& id);
    /// A link that is free and fast has opened, so nothing need wait for an SMS any longer.
    void repeat_for_free(const NodeId& peer);
    /// It has closed again. What has been paid for once goes back to waiting for its own timer.
    void end_free_repeats(const NodeId& peer);
    /// Drops everything, and has the peer skip it. What has not left gets the state `of_unsent`.
    void abandon(const StreamId& id, Delivery of_unsent);
    /// The peer is no longer given our messages. Those that have not begun to leave fail, and no
    /// acknowledgement confirms the others.
    void withdraw_messages(const StreamId& id);
    /// The same where the peer is known to pass over all that it has not confirmed.
    void fail_messages(const StreamId& id);
    /// Unlike that, it makes no delivery event.
    std::set<MessageId> take_back(const StreamId& id) override;
    std::vector<StreamId> streams_to(const NodeId& peer) const override;

    struct Filling {
        std::vector<Place> places;
        Purpose purpose = Purpose::heartbeat;
    };

    /// A peer that waits for a repair, or else the one whose record has waited longest.
    std::optional<NodeId> next_peer(const PeerFilter& wanted, Service service) const;
    /// Adds as much as fits.
    Filling fill(const NodeId& peer, const Opening& opening, FrameWriter& writer);

    void settle(const std::vector<Place>& places, Fate fate);
    void acknowledged(const NodeId& peer, const Acknowledgement& acknowledgement) override;
    bool is_ahead(const NodeId& peer, const Acknowledgement& acknowledgement) const override;
    /// Whether the peer has other pieces under our numbers, as it does once we are restored.
    bool is_contradicted(const NodeId& peer, const Acknowledgement& acknowledgement) const;
    /// Numbers the pieces for this peer anew from 0.
    void begin_epoch(const NodeId& peer) override;

    // For a cluster's primary and its clients, in outbound_takeover.cpp.
    /// Empties the stream, which is to go on from that piece.
    void take_over(const StreamId& id, PieceNumber first, bool must_skip);
    /// Its next piece. One that `has_arrived` goes again only if the peer asks for it.
    void adopt(const StreamId& id, const Cut& cut, bool has_arrived);
    void forget(const NodeId& peer);
    PieceNumber next_piece(const StreamId& id) const { return streams_.at(id).next_piece; }
    PieceNumber first_unreported(const StreamId& id) const;
    void distrust_reports(const NodeId& peer, bool repeats_at_once) override;

    /// The delay has changed.
    void set_timers_anew();
    void expire();
    Deadline deadline() const;

private:
    /// The numbers are stored.
    enum class Stage : std::uint8_t { due, with_link, sent, delivered };

    struct Queued {
        /// Among the records of all streams.
        std::uint64_t turn = 0;
        Bytes rest;
        Kind kind = Kind::message;
        bool begun = false;
        std::optional<MessageId> message;
        /// Nothing if it is uniform.
        std::optional<Forwarding> forwarding;
        /// Set if this is a Cut, and so no record but one piece.
        std::optional<bool> ends_record;
        /// Set if it may overtake. The record that goes just before it, and empty once that has.
        std::optional<Bytes> preface;

        static auto fields(auto& self) {
            return std::tie(self.turn, self.rest, self.kind, self.begun, self.message,
                            self.forwarding, self.ends_record, self.preface);
        }
    };

    struct Kept {
        Bytes bytes;
        bool first = true;
        bool last = true;
        Stage stage = Stage::due;
        Time sent;
        std::optional<MessageId> message;
        /// The latest delivery event of the record; kept with its last piece.
        std::optional<Delivery> announced;
        /// It last left by a path, which forgets it in a restart.
        bool is_on_path = false;
        /// It has left by SMS, and goes again only because that is free.
        bool is_free_repeat = false;
        std::optional<Forwarding> forwarding;

        static auto fields(auto& self) {
            return std::tie(self.bytes, self.first, self.last, self.stage, self.sent, self.message,
                            self.announced, self.is_on_path, self.is_free_repeat, self.forwarding);
        }
    };

    struct Stream {
        PieceNumber next_piece = 0;
        PieceNumber next_queued = 0;
        /// The records before this one in the queue are urgent.
        PieceNumber urgent_until = 0;
        /// The news in the queue that has not gone ahead as a bulletin.
        std::set<PieceNumber> news;
        /// Pieces that are to go again.
        std::set<PieceNumber> due;
        Deadline retry;
        unsigned retries = 0;
        /// Set while no delivery reports come, since the timer would only ask later at more cost.
        bool asks_for_acknowledgement = false;
        bool poll_due = false;
        bool skip_due = false;
        /// The peer has not yet shown that it is past the pieces that were abandoned.
        bool skip_unconfirmed = false;
        /// Up to the oldest piece that is kept. Nothing while we do not know where the peer starts.
        std::optional<RunningSum> running;
        /// The latest messages that have reached the peer to no effect, since the last that had
        /// one.
        std::optional<std::vector<MessageId>> unread;
        /// The record that has begun to leave ahead of its turn.
        std::optional<PieceNumber> overtaking;

        bool has_repair_due() const { return !due.empty() || poll_due || skip_due; }

        static auto fields(auto& self) {
            return std::tie(self.next_piece, self.next_queued, self.urgent_until, self.news,
                            self.due, self.retry, self.retries, self.asks_for_acknowledgement,
                            self.poll_due, self.skip_due, self.skip_unconfirmed, self.running,
                            self.unread, self.overtaking);
        }
    };

    void push(const StreamId& id, Queued queued);
    std::optional<Place> next_record(const StreamId& id, Service service) const;
    std::optional<Place> next_for_urgent(const StreamId& id) const;
    bool has_work(const StreamId& id, Service service) const;
    PieceNumber oldest_kept(const StreamId& id) const;
    bool fill_stream(const StreamId& id, Service service, FrameWriter& writer, Filling& filling);
    bool cut_piece(const StreamId& id, Service service, const FrameWriter& writer,
                   Filling& filling);
    bool cut_preface(const Place& source, const FrameWriter& writer);
    void add_bulletins(const StreamId& id, FrameWriter& writer, Filling& filling);
    void clear(const StreamId& id);
    void mark_due(const Place& place);
    void mark_delivered(const Place& place);
    /// `sum` with the kept pieces from `first` up to `end` added.
    PieceSum sum_with_kept(const StreamId& id, PieceSum sum, PieceNumber first,
                           PieceNumber end) const;
    void erase_before(const StreamId& id, PieceNumber next);
    void drop_before(const StreamId& id, PieceNumber next, Delivery verdict);
    void note_verdict(const StreamId& id, const MessageId& message, Delivery verdict);
    void announce_progress(const Place& place);
    void announce(const StreamId& id, const std::optional<MessageId>& message, Delivery state);
    void retry(const StreamId& id);
    void set_timer(const StreamId& id);
    std::optional<Place> oldest_unreported(const StreamId& id) const;

    Context& context_;
    const Audience& audience_;
    Table<StreamId, Stream> streams_;
    Table<Place, Queued> queue_;
    Table<Place, Kept> pieces_;
    Table<GroupId, Time> gatherings_;
    std::uint64_t last_turn_ = 0;
};

/// How many SMS a record costs if nothing shares its envelopes.
std::size_t cost_alone(std::size_t record_size, const Capacities& capacities);

} // namespace gcs::protocol
