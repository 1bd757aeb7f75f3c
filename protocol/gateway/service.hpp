#pragma once

#include "protocol/admission/gate.hpp"
#include "protocol/gateway/client.hpp"
#include "protocol/gateway/server.hpp"
#include "protocol/wire/contact.hpp"

namespace gcs::protocol::gateway {

/// All that a node has to do with gateways, as one of them or as a client. It follows Lavi, Cidon
/// and Keidar's "Supporting Groupware in Mobile Networks"; docs/gateways.md says how.
class Service : Pinned {
public:
    Service(Context& context, Peers& peers, Channels& channels, Letters& letters, Gate& gate,
            Host& host, const Server::Phones& phones);

    Client& client() { return client_; }
    const Client& client() const { return client_; }
    const Uplink& uplink() const { return uplink_; }
    const Server& server() const { return server_; }
    /// Among those in the settings.
    const Profile* find_gateway(const NodeId& node) const;

    static bool is_greeting(const Answer& answer) {
        return answer.token == Token() && answer.group == control_stream;
    }
    /// A datagram costs nothing, so a new node that has only its number to show must pay for an
    /// SMS.
    bool admits_by_ip(const Answer& answer) const;
    /// It has no effect unless the node is admitted, and no answer in any case.
    void receive_greeting(const Answer& answer, ByteView packet);
    /// Returns false if the record has to wait.
    bool take_record(const StreamId& from, ByteView bytes);
    void receive(const Channels::Arrival& arrival);
    bool receive(const TextFromPhone& text) { return server_.receive(text); }

    /// Lets in a node that asks to join a gateway group, as its gateway or as a member. Nothing if
    /// there is no gateway group of that name. Throws Refusal.
    std::optional<GroupId> approve(std::string_view group, std::string_view member);
    void forget_older_than(Time time);
    std::optional<Time> oldest_kept() const {
        return earliest(server_.oldest_kept(), client_.oldest_kept());
    }

    /// One of us has been restored from a backup.
    void hear_of_restore(std::optional<NodeId> peer = std::nullopt);
    /// Records for it have been lost. If it is a gateway, it is told how far the groups have come.
    void hear_of_loss(const NodeId& peer) { server_.find(peer); }
    /// The machine has been off for a time that it does not know.
    void switched_on();
    void path_changed(const NodeId& peer, bool works);

    /// Does one thing that has become possible. Returns false if there is none.
    bool settle();
    void expire();
    Deadline deadline() const;

    /// Whether it is our gateway, a peer, or a client.
    bool has_dealings_with(const NodeId& node) const;
    bool is_welcome(const StreamId& stream) const {
        return has_dealings_with(stream.peer) || client_.knows(stream);
    }
    bool is_reachable(const StreamId& stream) const {
        return is_welcome(stream) && !is_silent(stream.peer);
    }
    bool is_silent(const NodeId& peer) const { return watch_.is_silent(peer); }
    /// Those to whom a message of ours goes from this node.
    std::vector<NodeId> first_hops(const GroupId& group) const;
    Report report() const;

private:
    bool take(const StreamId& from, const Record& record);

    Context& context_;
    Peers& peers_;
    Gate& gate_;
    Host& host_;
    Courier courier_;
    Watch watch_;
    Uplink uplink_;
    Client client_;
    Server server_;
    /// The settings have been applied.
    bool has_begun_;
};

} // namespace gcs::protocol::gateway
