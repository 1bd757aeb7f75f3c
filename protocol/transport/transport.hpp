#pragma once

#include "protocol/transport/channel/channels.hpp"
#include "protocol/transport/channel/held_packets.hpp"
#include "protocol/transport/contact_outbox.hpp"
#include "protocol/transport/gate.hpp"
#include "protocol/transport/paths.hpp"

namespace gcs::protocol {

/// The parts that carry records between nodes, and what they know together of the way to a peer.
/// They know nothing of groups but what the `audience` and the `path_host` tell them.
struct Transport : Pinned {
    Transport(Context& node, Audience& audience, PathHost& path_host)
        : context(node), channels(node, peers, audience), paths(node, peers, path_host) {}

    bool can_text(const NodeId& peer) const {
        return context.settings.has_modems && peers.at(peer).address();
    }
    bool has_path(const NodeId& peer) const {
        return has_path_elsewhere ? has_path_elsewhere(peer) : paths.endpoint_of(peer).has_value();
    }
    /// False if only IP could reach the peer, and its path has failed.
    bool has_way_to(const NodeId& peer) const {
        return can_text(peer) || paths.holds_sms_back(peer);
    }
    /// Whether sending to the peer costs money just now.
    bool needs_sms(const NodeId& peer) const {
        return can_text(peer) && !has_path(peer) && !paths.holds_sms_back(peer);
    }
    std::size_t count_by_sms(const auto& nodes) const {
        return static_cast<std::size_t>(
            std::ranges::count_if(nodes, std::bind_front(&Transport::needs_sms, this)));
    }
    Link link_to(const NodeId& peer) const {
        const Link without_path = can_text(peer) ? Link::sms : Link::none;
        return has_path(peer) ? Link::ip : without_path;
    }

    /// Tries IP to the peer, if both ends have it.
    void explore(const NodeId& peer) {
        if (const Peer* known = peers.find(peer);
            context.settings.ip && known != nullptr && known->profile.endpoints) {
            paths.explore(peer);
        }
    }
    /// Tells the part that has written the receipt what has become of its packet.
    void settle_packet(ByteView receipt, Fate fate) {
        if (const auto kind = decode<ReceiptKind>(receipt); kind == ReceiptKind::contact) {
            contact_outbox.settle(receipt, fate);
        } else if (kind == ReceiptKind::envelope) {
            channels.settle(receipt, fate);
        }
    }

    Context& context;
    Peers peers{context};
    Channels channels;
    Outbound& outbound = channels.outbound();
    HeldPackets held_packets{context};
    ContactOutbox contact_outbox{context};
    Gate gate{context, peers};
    Paths paths;
    /// False while the budget holds ordinary messages.
    bool has_budget = true;
    /// Says which peers have a path. Set if a cluster runs this node, since the cluster then has
    /// the links.
    PeerFilter has_path_elsewhere;
};

} // namespace gcs::protocol
