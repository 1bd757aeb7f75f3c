#pragma once

#include "protocol/base/context.hpp"
#include "protocol/transport/channel/stream.hpp"

#include <functional>

namespace gcs::protocol {

/// The receiving ends of all streams: they put pieces in order, join them into records, and keep
/// those until the group takes them.
class Inbound {
public:
    explicit Inbound(Context& context) : context_(context) {}

    /// `run` is the run tag of the envelope that has brought the piece.
    void receive(const NodeId& peer, const RunTag& run, const Piece& piece);
    void skip(const NodeId& peer, const Skip& skip);
    void poll(const StreamId& id) { streams_.edit(id).owed = true; }
    /// Acknowledges the stream as if its sender had asked for that.
    void answer_soon(const StreamId& id) {
        Deadline& answer = streams_.edit(id).answer;
        answer = earliest(answer, context_.now + context_.timers().acknowledgement_delay());
    }
    /// Notes that a record was taken but had no effect, so that its sender does not hear
    /// "confirmed".
    void note_unread(const StreamId& id) { streams_.edit(id).unread_before = next_piece(id); }
    /// Starts the peer's streams anew, since it has begun an epoch and numbers its pieces from 0.
    void restart(const NodeId& peer);

    /// Offers each stream's records in order, until `take` returns false for one, which then
    /// waits. Returns whether any was taken.
    bool offer_records(const std::function<bool(const StreamId&, ByteView)>& take);

    bool has_record(const StreamId& id, const std::function<bool(ByteView)>& wanted) const {
        return std::ranges::any_of(std::views::values(rows_of(records_, id)), wanted);
    }

    PieceNumber next_piece(const StreamId& id) const {
        return streams_.contains(id) ? streams_.at(id).next : 0;
    }
    bool has_gap(const NodeId& peer) const { return !rows_of(early_, peer).empty(); }
    /// A peer that must get an acknowledgement even if nothing else goes there. On a link that
    /// `is_free`, every piece is acknowledged at once.
    std::optional<NodeId> peer_owed(const PeerFilter& wanted, bool is_free) const;
    /// Adds the acknowledgements that ask for repair or were asked for.
    void fill_owed(const NodeId& peer, Epoch epoch, bool is_free, FrameWriter& writer);
    /// Adds the acknowledgements that are not due yet, as far as they fit.
    void fill_spare(const NodeId& peer, Epoch epoch, FrameWriter& writer);

    // An acknowledgement that is owed. For a cluster, whose primary writes the acknowledgements.
    struct Debt {
        StreamId stream;
        /// Nothing if the acknowledgement may wait for spare room.
        std::optional<Duration> due_in;
    };
    /// Returns the acknowledgements that are owed, which count as given from then on.
    std::vector<Debt> take_debts(const Audience& audience);
    std::vector<StreamId> streams_from(const NodeId& peer) const;
    Acknowledgement acknowledgement_of(const StreamId& id, Epoch epoch, bool wants_repair) const;

    /// Recomputes the gap timers after a learned delay has changed.
    void set_timers_anew();
    void expire(const Audience& audience);
    Deadline deadline() const { return streams_.first_deadline(&Stream::deadline); }

private:
    struct Early {
        Bytes bytes;
        bool first = true;
        bool last = true;

        auto fields() { return std::tie(bytes, first, last); }
    };

    struct Stream {
        PieceNumber next = 0;
        /// The record that is being joined. Nothing between records, and after a skip.
        std::optional<Bytes> partial;
        PieceNumber next_record = 0;
        bool unacknowledged = false;
        bool owed = false;
        Deadline answer;
        Deadline gap;
        unsigned gap_requests = 0;
        /// The sum for our acknowledgements. Nothing until a piece has come in order.
        std::optional<RunningSum> running;
        /// The sender's run that has brought the latest new piece.
        std::optional<RunTag> run;
        std::optional<PieceNumber> unread_before;
        /// When we last gave an acknowledgement that was asked for.
        std::optional<Time> answered;

        Deadline deadline() const { return earliest(answer, gap); }
        auto fields() {
            return std::tie(next, partial, next_record, unacknowledged, owed, answer, gap,
                            gap_requests, running, run, unread_before, answered);
        }
    };

    bool has_room(const StreamId& id) const;
    void put_in_order(const StreamId& id);
    void join(const StreamId& id, const Early& piece);
    void acknowledge(const StreamId& id, Epoch epoch, bool wants_repair, FrameWriter& writer);
    void note_acknowledged(const StreamId& id);

    Context& context_;
    Table<StreamId, Stream> streams_{context_.ledger, "inbound"};
    Table<Place, Early> early_{context_.ledger, "inbound pieces"};
    Table<Place, Bytes> records_{context_.ledger, "inbound records"};
};

} // namespace gcs::protocol
