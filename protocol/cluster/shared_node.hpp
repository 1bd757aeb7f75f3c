#pragma once

#include "protocol/cluster/inputs.hpp"
#include "protocol/node.hpp"

namespace gcs::protocol::cluster {

/// The gateway that the servers make together: a node like any other, but for its links. It takes
/// frames that are opened already, and queues its records in the cluster's windows.
class SharedNode : Pinned {
public:
    /// Unless the charter `is_in_force`, the first step applies it.
    SharedNode(const Foundation& foundation, bool is_in_force, SavedState saved, Random& random);

    /// Before the first step.
    void connect(Queues& queues, Host& host, Time now);
    void set_numbers(const std::vector<PhoneNumber>& numbers);

    Node& node() { return node_; }
    const Node& node() const { return node_; }
    Context& context() { return node_.context_; }
    Channels& channels() { return node_.channels_; }
    const Channels& channels() const { return node_.channels_; }
    const Peers& peers() const { return node_.peers_; }

    /// Returns false if it is a repeat.
    bool receive(const input::Frames& frames);
    void path_changed(const NodeId& peer, bool works);
    void note_loss(const NodeId& peer);
    /// Does all that has become possible.
    void follow_up() { node_.follow_up(); }

    struct Greeting {
        NodeId sender;
        bool is_fresh = false;
        bool may_use_ip = false;
    };
    /// Nothing unless the packet is one, and for the cluster.
    std::optional<Greeting> read_greeting(ByteView packet) const;

    /// Whether it is a client or a peer just now.
    bool has_dealings_with(const NodeId& peer) const;
    /// And has not fallen silent.
    bool is_reachable(const NodeId& peer) const;
    /// Also those that are down.
    std::set<NodeId> clients() const;
    bool knows_phone(std::string_view sender) const;
    /// Nothing unless it is in a group, or invited to one.
    std::optional<Phone> seated_phone(PhoneNumber number) const;

private:
    Node node_;
};

} // namespace gcs::protocol::cluster
