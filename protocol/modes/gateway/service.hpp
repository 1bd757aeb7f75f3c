#pragma once

#include "protocol/modes/gateway/cluster_client.hpp"
#include "protocol/modes/gateway/server/server.hpp"

namespace gcs::protocol::gateway {

/// Both sides of the gateway mode at this node, which may be a gateway, a client or both. It hands
/// each input to the side that it is for.
struct Service : Pinned {
    explicit Service(GroupParts& shared);

    static bool is_greeting(const Answer& answer) {
        return answer.token == Token() && answer.group == control_stream;
    }
    /// Whether to take a greeting that has come over IP. A datagram costs nothing, so a new node
    /// that has only its number to show must pay for an SMS.
    bool admits_by_ip(const Answer& answer) const;
    /// Takes a client's greeting. It has no effect unless the node is admitted, and is never
    /// answered.
    void receive_greeting(const Answer& answer, ByteView packet);
    /// Returns false if the record has to wait.
    bool take_record(const StreamId& from, ByteView bytes);
    void receive(const Channels::Arrival& arrival);
    /// Probes our gateway, after the machine has been off for an unknown time.
    void switched_on();
    void path_changed(const NodeId& peer, bool works);

    /// Does one thing that has become possible. Returns false if there is none.
    bool settle();
    void expire();
    Deadline deadline() const;

    /// Whether the peer is our gateway, another gateway, or a client of ours.
    bool has_dealings_with(const NodeId& peer) const;
    Report report() const;

    GroupParts& node;
    Context& context = node.context;
    RecordSender sender{context, node.channels};
    Watch watch{node};
    ClientState state{node, sender, watch};
    ClientView view{state};
    DirectMessages direct{state, view};
    OwnMessages own{state, direct};
    NumberRecovery numbers{state, own};
    Client client{state, view, own, numbers};
    Server server{node, sender, watch};
    /// Made last, since the addresses that a cluster has announced override the settings.
    std::optional<cluster::Client> cluster_client;
    /// Takes a client's request, and returns false if it has to wait. Set only where a cluster runs
    /// this node.
    std::function<bool(const NodeId&, const cluster::Request&)> take_request;

private:
    bool take(const StreamId& from, const Record& record);
    bool take_cluster_record(const NodeId& from, ByteView bytes);

    /// The settings have been applied.
    bool has_begun_ = context.settings.gateway.are_in_force;
};

} // namespace gcs::protocol::gateway
