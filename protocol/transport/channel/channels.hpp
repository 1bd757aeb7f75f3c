#pragma once

#include "protocol/transport/channel/inbound.hpp"
#include "protocol/transport/channel/outbound.hpp"
#include "protocol/transport/channel/replay_guard.hpp"
#include "protocol/transport/channel/round_trips.hpp"
#include "protocol/transport/peers.hpp"

namespace gcs::protocol {

/// Where the channel gets its signals from, at the moment that an envelope is filled.
class SignalSource {
public:
    virtual ~SignalSource() = default;

    /// A peer that must get a signal even if nothing else goes there.
    virtual std::optional<NodeId> peer_due(const PeerFilter& wanted) const = 0;
    virtual void fill_due(const NodeId& peer, FrameWriter& writer) = 0;
    /// Adds the signals that are not due yet but may as well go now, as far as they fit.
    virtual void fill_spare(const NodeId& peer, FrameWriter& writer) = 0;
    /// Notes that an envelope leaves for the peer, and stands in for the heartbeats that did not
    /// fit.
    virtual void envelope_sent(const NodeId& peer) = 0;
};

/// The encrypted channel to each peer: it seals the frames of all streams into envelopes, and
/// opens those that arrive.
class Channels {
public:
    Channels(Context& context, Peers& peers, Audience& audience);

    Outbound& outbound() { return outbound_; }
    const Outbound& outbound() const { return outbound_; }
    RoundTrips& round_trips() { return round_trips_; }
    Inbound& inbound() { return inbound_; }
    const Inbound& inbound() const { return inbound_; }
    /// Where records are queued: the Outbound, unless a cluster runs this node.
    Queues& queues() { return *queues_; }

    struct Arrival {
        NodeId from;
        /// False for a replay, and for an envelope that a later one has overtaken.
        bool is_sign_of_life = false;
        bool is_repeat = false;
        std::vector<Signal> signals;
        std::vector<Bulletin> bulletins;
        /// The streams for which the envelope asks for an acknowledgement.
        std::vector<GroupId> polls;
        /// When the peer's previous sign of life came. Nothing if this envelope answers a question
        /// of ours.
        std::optional<Time> unprompted_since;
    };

    /// Opens and accepts an envelope. Nothing if no key opens the packet.
    std::optional<Arrival> receive(ByteView packet);
    /// The two halves of receive(), for a caller that needs them apart. open() changes nothing.
    std::optional<std::pair<NodeId, OpenedEnvelope>> open(ByteView packet);
    Arrival accept(const NodeId& peer, const OpenedEnvelope& envelope);
    bool is_repeat(const NodeId& peer, const Stamp& stamp) const;

    /// When the peer last gave a sign of life.
    std::optional<Time> last_heard(const NodeId& peer) const { return channel_to(peer).heard; }
    /// When the peer was last sent an envelope that stands in for a heartbeat.
    std::optional<Time> last_told(const NodeId& peer) const { return channel_to(peer).told; }
    /// Whether the peer has ever sent an echo, which nodes of 0.1.0 do not.
    bool has_echoed(const NodeId& peer) const { return channel_to(peer).has_echoed.has_value(); }
    /// Whether the peer's latest acknowledgement had a sum, which those of 0.1.0 do not.
    bool gives_sums(const NodeId& peer) const { return channel_to(peer).gives_sums.has_value(); }

    /// Who is to get the next envelope. Signals and answers go before the queues.
    std::optional<NodeId> next_peer(const Opening& opening, const PeerFilter& wanted,
                                    const SignalSource& signals) const;
    Dispatch envelope_for(const NodeId& peer, const Opening& opening, SignalSource& signals);
    /// The envelope of a self-test or its answer, which takes nothing from the queues.
    Outgoing test_envelope(const NodeId& peer, const Frame& frame, const Opening& opening);
    void settle(ByteView receipt, Fate fate);
    /// Recomputes the running timers after a learned delay has changed.
    void set_timers_anew();

    /// Begins a new epoch with each peer, so that this node, restored from a backup, is not taken
    /// for its former self. The `witnesses` are skipped, since a new epoch has just begun with
    /// them.
    void leave_epochs(const std::set<NodeId>& witnesses);

    // Replaces the Outbound as the queues. For the node that a cluster runs, which seals nothing.
    void leave_queues_to(Queues& queues) { queues_ = &queues; }
    std::vector<Inbound::Debt> take_debts() { return inbound_.take_debts(audience_); }
    /// Returns the challenges that are owed, which count as given from then on.
    std::map<NodeId, Challenge> take_challenges();
    void begin_epoch(const NodeId& peer) { begin_epoch(peer, channels_.edit(peer).epoch); }
    Epoch epoch(const NodeId& peer) const { return channel_to(peer).epoch; }
    Epoch epoch_of_peer(const NodeId& peer) const { return channel_to(peer).guard.epoch(); }

    // Sets the stamp of the next envelope to the peer. For a cluster's primary, which opens
    // nothing.
    void set_next_stamp(const NodeId& peer, const Stamp& stamp);
    /// Notes that the peer has given a sign of life, so the number in use for it is good.
    void note_answer(const NodeId& peer) { channels_.edit(peer).asked.reset(); }
    std::uint32_t next_counter(const NodeId& peer) const { return channels_.at(peer).next_counter; }

    /// For a client whose cluster has switched its primary: no delivery report is final for what
    /// has left so far, including the reports that are still to come.
    void distrust_reports(const NodeId& peer, bool repeats_at_once);

    void expire();
    Deadline deadline() const { return earliest(outbound_.deadline(), inbound_.deadline()); }

private:
    struct Channel {
        Epoch epoch = 0;
        std::uint32_t next_counter = 0;
        ReplayGuard guard;
        /// The epoch of an envelope that we refused, until the peer has been told.
        std::optional<Epoch> refused;
        Time next_challenge;
        unsigned challenges = 0;
        std::optional<Time> heard;
        /// Since when a question to the peer's number in use has gone unanswered.
        std::optional<Time> asked;
        /// The run tag for this channel's envelopes, if it is not the node's own.
        std::optional<RunTag> run;
        /// How often the peer, if it is a cluster, has switched its primary.
        std::optional<std::uint32_t> switches;
        /// By how much restores have raised the epoch since the peer last showed that it knows our
        /// epoch.
        std::optional<Epoch> unanswered_leaps;
        std::optional<Time> told;
        std::optional<bool> has_echoed;
        std::optional<bool> gives_sums;

        auto fields() {
            return std::tie(epoch, next_counter, guard, refused, next_challenge, challenges, heard,
                            asked, run, switches, unanswered_leaps, told, has_echoed, gives_sums);
        }
    };

    struct Receipt {
        ReceiptKind kind = ReceiptKind::envelope;
        Epoch epoch = 0;
        std::vector<Place> places;
        std::optional<std::uint32_t> switches;
        /// The envelope whose round trip is timed. Nothing if it goes by a path.
        std::optional<RoundTrips::Envelope> timed;

        auto fields() { return std::tie(kind, epoch, places, switches, timed); }
    };

    /// The channel to the peer, or an unused one if there is none yet.
    const Channel& channel_to(const NodeId& peer) const;
    bool is_plausible(const NodeId& peer, const Frame& frame) const;
    void handle(const Frame& frame, const Stamp& stamp, Arrival& arrival);
    void handle(const NodeId& peer, Acknowledgement acknowledgement, bool newest);
    void handle(const NodeId& peer, const Challenge& challenge);
    void begin_epoch(const NodeId& peer, Epoch after);
    void leave_epoch(const NodeId& peer);

    Receipt begin_envelope(const NodeId& peer, const Opening& opening);
    Bytes seal(const NodeId& peer, FrameWriter& writer, const Opening& opening);
    /// Notes that an envelope asks the peer for an answer. Returns whether an earlier question has
    /// gone unanswered.
    bool note_question(const NodeId& peer);

    Context& context_;
    Peers& peers_;
    Audience& audience_;
    Table<NodeId, Channel> channels_;
    /// When each of our latest runs first sent an envelope.
    Table<RunTag, Time> runs_;
    /// Has one row, with the time of the latest restore, once this node has been restored from a
    /// backup.
    Table<unsigned, Time> restores_;
    /// The peers that have left a question unanswered, and whose latest envelope from us had no
    /// room for our new number.
    std::set<NodeId> owed_an_address_;
    Outbound outbound_;
    Inbound inbound_;
    RoundTrips round_trips_;
    Queues* queues_ = &outbound_;
};

} // namespace gcs::protocol
