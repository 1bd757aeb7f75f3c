#pragma once

// What the application can see of a cluster, at one of its servers.

#include "protocol/cluster/inputs.hpp"

namespace gcs::protocol::cluster {

struct ServerInfo {
    ServerId id{};
    ServerProfile profile;
    bool is_self = false;
    bool is_up = false;
    bool is_drained = false;
    /// Whether the server's configuration has the shared settings that are in force.
    bool has_same_settings = true;
    std::size_t clients = 0;
};

struct ClientInfo {
    Member member;
    /// The peer is not a client, but a gateway that the cluster relays to.
    bool is_gateway = false;
    std::string primary;
    /// The servers that could take over at once.
    std::vector<std::string> replicas;
    bool has_path = false;
    /// The pieces or texts that have yet to reach the client.
    std::size_t backlog = 0;
    std::vector<MessageId> requests;
};

struct Report {
    std::string name;
    /// Why this server does not serve, in which case the rest of the report may be out of date.
    /// Nothing while it serves, or is about to.
    std::optional<std::string> obstacle;
    bool is_serving = false;
    /// The cluster's key. Nothing until the cluster has been founded.
    std::optional<PublicKey> key;
    std::optional<unsigned> replicas;
    std::vector<ServerInfo> servers;
    std::vector<ClientInfo> clients;
    /// This server's inputs that have yet to take effect, and the pieces that it holds.
    std::size_t waiting = 0;
    std::size_t held = 0;
};

class Machine;

/// Adds the servers and the clients to the report.
void fill_in(Report& report, const Machine& machine, const SharedSettings& in_force, ServerId self);

} // namespace gcs::protocol::cluster
