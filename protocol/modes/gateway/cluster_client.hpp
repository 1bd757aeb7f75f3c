#pragma once

#include "protocol/modes/gateway/client/client.hpp"
#include "protocol/modes/gateway/cluster_records.hpp"

namespace gcs::protocol::cluster {

/// What a node does in addition when its gateway is a cluster: it follows its primary server, makes
/// requests, and takes diffusions.
class Client : Pinned {
public:
    Client(Transport& transport, const gateway::Uplink& uplink, gateway::Client& client);

    /// Sends a request to the cluster that serves this node. Throws Refusal.
    MessageId request(const Content& content, Forwarding forwarding);
    /// Takes a record. Ignores one that is not from a gateway in the settings.
    void receive(const NodeId& from, const Record& record);
    std::optional<gateway::ClusterAttachment> attachment() const;

private:
    struct Cluster {
        std::optional<Switch> latest;
        std::optional<Count> diffused;

        auto fields() { return std::tie(latest, diffused); }
    };

    using RequestKey = std::pair<NodeId, Request::Tag>;

    void take(const Profile& cluster, const Switch& news);
    void take(const Profile& cluster, const Reply& reply);
    void take(const Profile& cluster, const Diffusion& diffusion);
    void take(const Profile&, const Request&) {}
    void learn_addresses(Profile cluster, const Switch& news);
    void send(const NodeId& cluster, const Request& request);
    auto unanswered_at(const NodeId& cluster) const {
        return requests_.between({cluster, {}}, {cluster, Request::Tag::highest()});
    }

    Context& context_;
    Peers& peers_;
    Channels& channels_;
    Paths& paths_;
    const gateway::Uplink& uplink_;
    gateway::Client& client_;
    Table<NodeId, Cluster> clusters_;
    Table<RequestKey, Request> requests_;
};

} // namespace gcs::protocol::cluster
