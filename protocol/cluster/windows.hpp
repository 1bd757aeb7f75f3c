#pragma once

#include "protocol/cluster/inputs.hpp"
#include "protocol/transport/channel/channels.hpp"

namespace gcs::protocol::cluster {

/// What the applied entries mean for the servers that hold or serve a peer. Notices are not saved,
/// and losing any but the `cuts` is like losing a packet.
struct Notices {
    struct Receipt {
        NodeId peer;
        DatagramSource datagram;
        bool is_fresh = false;
    };

    std::map<Place, Cut> cuts;
    std::vector<std::pair<NodeId, Acknowledgement>> acknowledgements;
    std::set<StreamId> polls;
    std::vector<Inbound::Debt> debts;
    std::map<NodeId, Challenge> challenges;
    std::vector<Receipt> receipts;
    /// The peers that are clusters too and have switched their primary, each with whether a failure
    /// was the cause.
    std::map<NodeId, bool> switches;
    /// The origins of the texts from phones that are left to the application, each with the server
    /// that got the text.
    std::vector<std::pair<ServerId, Bytes>> unclaimed;
    /// Texts for which there was no room.
    std::vector<TextToPhone> overflow;
};

/// The paper's sliding windows, towards each peer. All servers count the pieces, and only the
/// peer's holders keep them, in their PieceStore.
class Windows final : public Queues {
public:
    struct Window {
        /// The pieces before `first` are confirmed or taken back.
        PieceNumber first = 0;
        PieceNumber next = 0;
        /// In this epoch: up to which piece the peer has confirmed, and up to which the peer or the
        /// carrier says that pieces have arrived.
        PieceNumber confirmed = 0;
        PieceNumber arrived = 0;
        std::uint32_t take_backs = 0;

        auto fields() { return std::tie(first, next, confirmed, arrived, take_backs); }
    };

    Windows(Ledger& ledger, Notices& notices) : notices_(notices), windows_(ledger, "windows") {}

    auto of(const NodeId& peer) const { return streams_of(windows_, peer); }
    const Window& at(const StreamId& id) const { return windows_.at(id); }
    PieceNumber next(const StreamId& id) const { return windows_.contains(id) ? at(id).next : 0; }
    bool is_empty(const NodeId& peer) const;
    /// How many pieces have yet to arrive at the peer.
    std::size_t backlog(const NodeId& peer) const;
    void note_arrived(const Place& until);
    /// Empties the peer's windows, since no server has their pieces any longer.
    void lose(const NodeId& peer);

    void enqueue(const StreamId& id, Bytes record, Kind kind,
                 std::optional<MessageId> message = std::nullopt,
                 Forwarding forwarding = Forwarding::uniform) override;
    std::size_t backlog(const StreamId& id) const override;
    std::vector<StreamId> streams_to(const NodeId& peer) const override;
    void poll(const StreamId& id) override { notices_.polls.insert(id); }
    std::set<MessageId> take_back(const StreamId& id) override;
    void acknowledged(const NodeId& peer, const Acknowledgement& acknowledgement) override;
    bool is_ahead(const NodeId& peer, const Acknowledgement& acknowledgement) const override;
    /// In the new epoch the pieces keep their numbers, and the peer skips to them.
    void begin_epoch(const NodeId& peer) override;
    void distrust_reports(const NodeId& peer, bool repeats_at_once) override;

private:
    void drop_all(const StreamId& id);

    Notices& notices_;
    Table<StreamId, Window> windows_;
};

} // namespace gcs::protocol::cluster
