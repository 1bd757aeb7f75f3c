#pragma once

#include "protocol/cluster/piece_store.hpp"
#include "protocol/cluster/replica.hpp"

namespace gcs::protocol::cluster {

/// A server's work as a primary: it packs the windows of its peers into envelopes, and repeats them
/// by SMS or IP as any node does. Nothing here is saved or shared, since the next primary can start
/// from the windows alone.
class PrimarySender final : Audience, PathHost, SignalSource, Pinned {
public:
    PrimarySender(const Replica& replica, const PieceStore& pieces, ServerId self, Random& random,
                  Time now);

    void set_ip(const std::optional<IpSettings>& ip);
    void advance(Time now);
    Deadline deadline() const;

    /// Catches up with the replicated state. Call it after each entry.
    void follow(const Notices& notices);
    bool receive_ping(ByteView packet, const Endpoint& source) {
        return paths_.receive_ping(packet, source);
    }
    void acknowledge(const Notices::Receipt& receipt);
    std::optional<Outgoing> next_packet(const Opening& opening);
    void settle(ByteView receipt, Fate fate);

    struct Output {
        std::vector<Datagram> datagrams;
        std::vector<Event> events;
        /// The inputs to submit, so that the other servers learn what the primary has found.
        std::vector<Input> inputs;
    };
    Output take_output();

private:
    /// How far a window has been handed to the channel.
    struct Feed {
        std::uint32_t take_backs = 0;
        PieceNumber next = 0;
        /// The first piece of the window when we last asked for it to be confirmed.
        std::optional<PieceNumber> polled_at;
    };

    /// An acknowledgement that is owed. Until it is due, it waits for spare room.
    struct Debt {
        bool is_due = false;
        Deadline due;
    };

    /// A peer whose primary we are.
    struct ServedPeer {
        Tenure tenure = 0;
        Epoch epoch = 0;
        RunTag run;
        bool is_reachable = false;
        std::optional<Time> heard;
        std::map<GroupId, Feed> feeds;
        std::map<GroupId, Debt> debts;
        std::optional<Challenge> challenge;
        Time next_audit;
    };

    struct Receipt {
        ReceiptKind kind = ReceiptKind::cluster;
        NodeId peer;
        Tenure tenure = 0;
        Bytes of_channel;

        auto fields() { return std::tie(kind, peer, tenure, of_channel); }
    };

    const Machine& machine() const { return *replica_.machine(); }
    const Assignment& assignment_of(const NodeId& peer) const {
        return machine().assignments().all().at(peer);
    }
    void drop_former_peers();
    void begin_to_serve(const NodeId& peer, const Assignment& assignment);
    void keep_up(const NodeId& peer, ServedPeer& served);
    void take(const Notices& notices);
    void feed(const StreamId& id, const Windows::Window& window, ServedPeer& served);

    bool has_counters(const NodeId& peer) const;
    Dispatch envelope_for(const NodeId& peer, const Opening& opening);
    void fill_paths();
    void add_acknowledgements(const NodeId& peer, FrameWriter& writer, bool all);

    bool is_welcome(const StreamId& stream) const override {
        return served_peers_.contains(stream.peer);
    }
    bool is_welcome_anywhere(const NodeId& peer) const override {
        return served_peers_.contains(peer);
    }
    bool has_link(const StreamId&) const override { return true; }
    bool is_reachable(const StreamId& stream) const override {
        return served_peers_.at(stream.peer).is_reachable;
    }
    bool is_absent(const NodeId& peer) const override {
        return !served_peers_.contains(peer) || !served_peers_.at(peer).is_reachable;
    }
    /// Never called here: only the shared node opens the envelopes that could show a restore.
    void found_restored(const NodeId&) override {}

    std::optional<std::set<Endpoint>> endpoints_of(const NodeId& peer) const override;
    std::vector<Bytes> introductions_to(const NodeId&) const override { return {}; }
    void settle_packet(ByteView receipt, Fate fate) override { channels_.settle(receipt, fate); }
    void path_works(const NodeId& peer) override;
    void path_failed(const NodeId& peer, std::optional<Time> lost_since) override;

    std::optional<NodeId> peer_due(const PeerFilter& wanted) const override;
    void fill_due(const NodeId& peer, FrameWriter& writer) override;
    void fill_spare(const NodeId& peer, FrameWriter& writer) override {
        add_acknowledgements(peer, writer, true);
    }
    void envelope_sent(const NodeId&) override {}

    const Replica& replica_;
    const PieceStore& pieces_;
    ServerId self_;
    Context context_;
    Peers peers_;
    Channels channels_;
    Paths paths_;
    bool has_ip_ = false;
    std::map<NodeId, ServedPeer> served_peers_;
    /// The link that is being filled costs nothing, so every acknowledgement is due.
    bool is_filling_path_ = false;
    std::vector<Input> inputs_;
};

} // namespace gcs::protocol::cluster
