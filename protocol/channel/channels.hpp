#pragma once

#include "protocol/channel/inbound.hpp"
#include "protocol/channel/outbound.hpp"
#include "protocol/channel/replay_guard.hpp"
#include "protocol/peers.hpp"

namespace gcs::protocol {

/// The encrypted channel to each peer: it seals the frames of all streams into envelopes, and
/// opens those that arrive.
class Channels {
public:
    Channels(Context& context, Peers& peers, IsWelcome is_welcome);

    Outbound& outbound() { return outbound_; }
    Inbound& inbound() { return inbound_; }

    struct Arrival {
        NodeId from;
        /// False for a replay, which is no sign of life.
        bool fresh = false;
    };

    /// Nothing if no key opens the packet.
    std::optional<Arrival> receive(ByteView packet);

    /// Fills the next envelope. Peers take turns.
    std::optional<Outgoing> next_envelope(const Capacities& capacities);
    void settle(ByteView receipt, Fate fate);

    void expire();
    Deadline deadline() const;

private:
    struct Channel {
        Epoch epoch = 0;
        std::uint32_t next_counter = 0;
        ReplayGuard guard;
        /// The epoch of an envelope that we refused, until the peer has been told.
        std::optional<Epoch> refused;

        static auto fields(auto& self) {
            return std::tie(self.epoch, self.next_counter, self.guard, self.refused);
        }
    };

    struct Receipt {
        ReceiptKind kind = ReceiptKind::envelope;
        Epoch epoch = 0;
        std::vector<Place> places;

        static auto fields(auto& self) { return std::tie(self.kind, self.epoch, self.places); }
    };

    bool accept(const NodeId& peer, const OpenedEnvelope& envelope);
    void handle(const NodeId& peer, Acknowledgement acknowledgement, bool newest);
    void handle(const NodeId& peer, const Challenge& challenge);
    void begin_epoch(const NodeId& peer, Epoch after);
    std::optional<NodeId> next_peer() const;

    Context& context_;
    Peers& peers_;
    IsWelcome is_welcome_;
    Table<NodeId, Channel> channels_;
    /// When each of our latest runs first sent an envelope.
    Table<RunTag, Time> runs_;
    Outbound outbound_;
    Inbound inbound_;
    NodeId last_served_;
};

} // namespace gcs::protocol
