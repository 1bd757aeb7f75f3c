#pragma once

#include "protocol/cluster/inputs.hpp"
#include "protocol/node/node.hpp"
#include "protocol/node/parts.hpp"

namespace gcs::protocol::cluster {

/// The gateway that the servers make together: a node like any other, but for its links. It takes
/// frames that are opened already, and queues its records in the cluster's windows.
class SharedNode : Pinned {
public:
    /// `is_in_force` says that `saved` was made with these shared settings. If it was not, the
    /// first step applies them.
    SharedNode(const InitialState& initial_state, bool is_in_force, SavedState saved,
               Random& random);

    /// Connects the node to the cluster's windows, paths and requests. Call it before the first
    /// step.
    void connect(Queues& queues, PeerFilter has_path,
                 std::function<bool(const NodeId&, const Request&)> take_request, Time now);
    void set_numbers(const std::vector<PhoneNumber>& numbers);

    Node& node() { return node_; }
    const Node& node() const { return node_; }
    Context& context() { return parts_.context; }
    Channels& channels() { return parts_.channels; }
    const Channels& channels() const { return parts_.channels; }
    const Peers& peers() const { return parts_.peers; }

    /// Takes the frames of an opened envelope. Returns false if the envelope is a repeat.
    bool receive(const input::Frames& frames);
    void path_changed(const NodeId& peer, bool works) { parts_.gateways.path_changed(peer, works); }
    /// Notes that records for the peer are lost. If the peer is a gateway, it is told how far the
    /// groups have come.
    void note_loss(const NodeId& peer) { parts_.gateways.server.note_reachable(peer); }
    /// Does all that has become possible.
    void settle() { parts_.dispatcher.settle(); }

    struct Greeting {
        NodeId sender;
        bool is_fresh = false;
        bool may_use_ip = false;
    };
    /// Nothing unless the packet is an Answer, as a greeting is, and is sealed for the cluster.
    std::optional<Greeting> read_greeting(ByteView packet) const;

    /// Whether the node is at present a client of the cluster, or one of the other gateways.
    bool has_dealings_with(const NodeId& peer) const {
        return parts_.gateways.has_dealings_with(peer);
    }
    /// Whether the cluster has dealings with the peer, and the peer has not fallen silent.
    bool is_reachable(const NodeId& peer) const {
        return parts_.gateway.is_reachable({peer, gateway::control_stream});
    }
    /// The cluster's client nodes, including those that are down.
    std::set<NodeId> clients() const { return parts_.gateways.server.clients(); }
    bool knows_phone(std::string_view sender) const {
        return parts_.consents.recognise(sender).has_value();
    }
    Phrases phrases_for(PhoneNumber number) const { return parts_.consents.phrases_for(number); }
    /// Nothing unless the phone is in a group, or invited to one.
    std::optional<Phone> seated_phone(PhoneNumber number) const;

private:
    Node node_;
    NodeParts& parts_ = node_.parts();
};

} // namespace gcs::protocol::cluster
