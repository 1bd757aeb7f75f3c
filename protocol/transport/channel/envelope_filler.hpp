#pragma once

#include "protocol/transport/channel/send_state.hpp"
#include "protocol/transport/outgoing.hpp"

namespace gcs::protocol {

/// Decides which stream is served next, and what of it goes into an envelope.
class EnvelopeFiller {
public:
    explicit EnvelopeFiller(SendState& state) : state_(state) {}

    struct Filling {
        std::vector<Place> places;
        Purpose purpose = Purpose::heartbeat;
    };

    /// A peer that waits for a repair, or else the one whose record has waited longest.
    std::optional<NodeId> next_peer(const PeerFilter& wanted, Service service) const;
    /// Adds as much from the peer's streams as fits into the envelope.
    Filling fill(const NodeId& peer, const Opening& opening, FrameWriter& writer);

private:
    std::optional<Place> next_record(const StreamId& id, Service service) const;
    std::optional<Place> next_for_urgent(const StreamId& id) const;
    bool has_work(const StreamId& id, Service service) const;
    bool fill_stream(const StreamId& id, Service service, FrameWriter& writer, Filling& filling);
    bool cut_piece(const StreamId& id, Service service, const FrameWriter& writer,
                   Filling& filling);
    bool cut_preface(const Place& source, const FrameWriter& writer);
    void add_bulletins(const StreamId& id, FrameWriter& writer, Filling& filling);

    SendState& state_;
};

/// How many SMS a record costs if nothing shares its envelopes.
std::size_t cost_alone(std::size_t record_size, const Capacities& capacities);

} // namespace gcs::protocol
