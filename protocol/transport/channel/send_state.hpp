#pragma once

#include "protocol/base/context.hpp"
#include "protocol/transport/channel/queues.hpp"

namespace gcs::protocol {

/// How far a piece has come. The numbers are stored.
enum class PieceStage : std::uint8_t { due, with_link, sent, delivered };

struct QueuedRecord {
    /// The record's place in the order of queueing, among the records of all streams.
    std::uint64_t turn = 0;
    Bytes rest;
    Queues::Kind kind = Queues::Kind::message;
    bool begun = false;
    std::optional<MessageId> message;
    /// Nothing for uniform forwarding.
    std::optional<Forwarding> forwarding;
    /// Set if the row holds a Cut, which is one piece and not a whole record: whether that piece is
    /// the last of its record.
    std::optional<bool> ends_record;
    /// Set if this record may overtake others. Holds the record that has to go just before it, and
    /// is empty once that has gone.
    std::optional<Bytes> preface;

    auto fields() {
        return std::tie(turn, rest, kind, begun, message, forwarding, ends_record, preface);
    }
};

struct KeptPiece {
    Bytes bytes;
    bool first = true;
    bool last = true;
    PieceStage stage = PieceStage::due;
    Time sent;
    std::optional<MessageId> message;
    /// The latest delivery event of the record; kept with its last piece.
    std::optional<Delivery> announced;
    /// The piece last left by a path. Paths are not saved, so it goes again after a restart.
    bool is_on_path = false;
    /// The piece has left by SMS, and goes again only because a path makes that free.
    bool is_free_repeat = false;
    std::optional<Forwarding> forwarding;

    auto fields() {
        return std::tie(bytes, first, last, stage, sent, message, announced, is_on_path,
                        is_free_repeat, forwarding);
    }
};

struct SendStream {
    PieceNumber next_piece = 0;
    PieceNumber next_queued = 0;
    /// The records before this one in the queue are urgent.
    PieceNumber urgent_until = 0;
    /// The queued records of Kind::news that have not gone ahead as bulletins.
    std::set<PieceNumber> news;
    /// Pieces that are to go again.
    std::set<PieceNumber> due;
    Deadline retry;
    unsigned retries = 0;
    /// Each piece asks to be acknowledged. Set while no delivery reports come, since the retry
    /// timer would only ask later at more cost.
    bool asks_for_acknowledgement = false;
    bool poll_due = false;
    bool skip_due = false;
    /// The peer has not yet shown that it is past the pieces that were abandoned.
    bool skip_unconfirmed = false;
    /// The sum of the pieces before the oldest that is kept. Nothing while we do not know where the
    /// peer's sum starts.
    std::optional<RunningSum> running;
    /// The latest messages that have reached the peer to no effect, since the last confirmed
    /// message.
    std::optional<std::vector<MessageId>> unread;
    /// The record that has begun to leave ahead of its turn.
    std::optional<PieceNumber> overtaking;

    bool has_repair_due() const { return !due.empty() || poll_due || skip_due; }

    auto fields() {
        return std::tie(next_piece, next_queued, urgent_until, news, due, retry, retries,
                        asks_for_acknowledgement, poll_due, skip_due, skip_unconfirmed, running,
                        unread, overtaking);
    }
};

/// Keeps messages that no other member could repair, until the peer itself has confirmed them.
class MessageKeeper {
public:
    virtual ~MessageKeeper() = default;

    virtual bool keeps(const StreamId& id, const MessageId& message) const = 0;
    /// Called in place of the delivery event when the stream lets go of such a message. `delivered`
    /// means that it has arrived to no effect. The call must not make the channel do anything.
    virtual void take_back(const StreamId& id, const MessageId& message, Delivery verdict) = 0;
};

/// What the sending ends of all streams have stored, and the operations that keep it consistent. A
/// record waits whole in `queue` until a link is free. It is then cut into `pieces`, which are kept
/// until the peer confirms them.
struct SendState {
    explicit SendState(Context& node);

    std::size_t backlog(const StreamId& id) const;
    void push(const StreamId& id, QueuedRecord queued);
    /// Whether all that has been queued is known to have arrived.
    bool has_arrived(const StreamId& id) const;
    void clear(const StreamId& id);
    void mark_due(const Place& place);
    /// `sum` with the kept pieces from `first` up to `end` added.
    PieceSum sum_with_kept(const StreamId& id, PieceSum sum, PieceNumber first,
                           PieceNumber end) const;
    void erase_before(const StreamId& id, PieceNumber next);
    PieceNumber oldest_kept(const StreamId& id) const;
    void drop_before(const StreamId& id, PieceNumber next, Delivery verdict);
    void note_verdict(const StreamId& id, const MessageId& message, Delivery verdict);
    void announce(const StreamId& id, const std::optional<MessageId>& message, Delivery state);
    bool has_keeper(const StreamId& id, const std::optional<MessageId>& message) const {
        return message && keeper != nullptr && keeper->keeps(id, *message);
    }
    void set_timer(const StreamId& id);
    std::optional<Place> oldest_unreported(const StreamId& id) const;

    Context& context;
    Table<StreamId, SendStream> streams;
    Table<Place, QueuedRecord> queue;
    Table<Place, KeptPiece> pieces;
    /// Until when each group's messages wait for others to share their SMS.
    Table<GroupId, Time> gatherings;
    std::uint64_t last_turn = 0;
    MessageKeeper* keeper = nullptr;
};

} // namespace gcs::protocol
