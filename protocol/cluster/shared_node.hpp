#pragma once

#include "protocol/cluster/inputs.hpp"
#include "protocol/node/node.hpp"
#include "protocol/node/parts.hpp"

namespace gcs::protocol::cluster {

/// The gateway that the servers make together: a node like any other, but for its links. It takes
/// frames that are opened already, and queues its records in the cluster's windows.
class SharedNode : Pinned {
public:
    /// Unless the shared settings `is_in_force`, the first step applies it.
    SharedNode(const InitialState& initial_state, bool is_in_force, SavedState saved,
               Random& random);

    /// Before the first step.
    void connect(Queues& queues, PeerFilter has_path,
                 std::function<bool(const NodeId&, const Request&)> take_request, Time now);
    void set_numbers(const std::vector<PhoneNumber>& numbers);

    Node& node() { return node_; }
    const Node& node() const { return node_; }
    Context& context() { return parts_.context; }
    Channels& channels() { return parts_.channels; }
    const Channels& channels() const { return parts_.channels; }
    const Peers& peers() const { return parts_.peers; }

    /// Returns false if it is a repeat.
    bool receive(const input::Frames& frames);
    void path_changed(const NodeId& peer, bool works) { parts_.gateways.path_changed(peer, works); }
    /// Records for the peer are lost. If it is a gateway, it is told how far the groups have come.
    void note_loss(const NodeId& peer) { parts_.gateways.server.find(peer); }
    /// Does all that has become possible.
    void settle() { parts_.dispatcher.settle(); }

    struct Greeting {
        NodeId sender;
        bool is_fresh = false;
        bool may_use_ip = false;
    };
    /// Nothing unless the packet is one, and for the cluster.
    std::optional<Greeting> read_greeting(ByteView packet) const;

    /// Whether it is a client or a peer just now.
    bool has_dealings_with(const NodeId& peer) const {
        return parts_.gateways.has_dealings_with(peer);
    }
    /// And has not fallen silent.
    bool is_reachable(const NodeId& peer) const {
        return parts_.gateway.is_reachable({peer, gateway::control_stream});
    }
    /// Also those that are down.
    std::set<NodeId> clients() const { return parts_.gateways.server.clients(); }
    bool knows_phone(std::string_view sender) const {
        return parts_.consents.recognise(sender).has_value();
    }
    /// Nothing unless it is in a group, or invited to one.
    std::optional<Phone> seated_phone(PhoneNumber number) const;

private:
    Node node_;
    NodeParts& parts_ = node_.parts();
};

} // namespace gcs::protocol::cluster
