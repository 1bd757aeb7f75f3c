#pragma once

#include "protocol/modes/gateway/record_sender.hpp"
#include "protocol/modes/gateway/watch.hpp"

namespace gcs::protocol::gateway {

/// The gateways that this one relays to, as its settings name them. Empty if this node is no
/// gateway.
class Federation {
public:
    Federation(const Context& context, Watch& watch, const Transport& transport,
               RecordSender& sender);

    const GatewayId& self() const { return self_; }
    const std::map<GatewayId, Profile>& peers() const { return peers_; }
    std::optional<GatewayId> find(const NodeId& node) const;
    std::string name_of(const GatewayId& gateway) const;

    /// Whether the gateway is watched and not silent. This gateway is always up.
    bool is_up(const GatewayId& gateway) const;
    Gateways others_up() const;
    /// Those of `gateways` that are up, less this one.
    Gateways others_up(Gateways gateways) const;
    Gateways silent() const;
    /// The status to show for a member. The members of a silent gateway are down, and those of a
    /// gateway that we do not know have left.
    Status status_of(const Entry& entry) const;
    /// How long an answer from any gateway that is up may take.
    Duration patience() const;

    /// Probes a gateway that owes us an answer, unless it is heard soon.
    void doubt(const GatewayId& gateway) { watch_.doubt(peers_.at(gateway).id(), patience()); }

    /// Nothing is queued for a gateway that is not up, or whose queue is full: repair makes up for
    /// it.
    void send(const GatewayId& to, const GroupId& stream, const Record& record,
              RecordSender::Kind kind = RecordSender::Kind::control);
    /// Queues a control record even for a silent gateway or a full queue. For records whose loss no
    /// repair would make up for. The gateway must be a peer.
    void send_always(const GatewayId& to, const Record& record) {
        sender_.send({peers_.at(to).id(), control_stream}, record);
    }

private:
    const Context& context_;
    Watch& watch_;
    const Transport& transport_;
    RecordSender& sender_;
    GatewayId self_;
    std::map<GatewayId, Profile> peers_;
};

} // namespace gcs::protocol::gateway
