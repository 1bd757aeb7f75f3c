#pragma once

#include "protocol/gateway/phone_moves.hpp"
#include "protocol/gateway/report.hpp"

#include <memory>

namespace gcs::protocol::gateway {

/// The gateway's side: the paper's mobile group manager. At a node that is no gateway it admits
/// nobody, and only winds up what an earlier configuration has left.
class Server : Pinned {
public:
    struct Phones {
        Guestbook& book;
        Hosting& hosting;
        Switchboard& switchboard;
    };

    Server(Context& context, Peers& peers, Host& host, Courier& courier, Watch& watch,
           const Phones& phones);

    /// Takes on the gateways that are new in the settings, and drops those and the clients that are
    /// no longer in them.
    void apply_settings();

    bool is_peer(const NodeId& node) const { return federation_.find(node).has_value(); }
    Clientele& clientele() { return clientele_; }
    const Clientele& clientele() const { return clientele_; }

    /// Passes over a record that is not for a gateway, or not from one who may send it. Returns
    /// false if it has to wait.
    bool receive(const StreamId& from, const Record& record);
    Admissions& admissions() { return admissions_; }
    void hear_poll(const StreamId& from);
    bool receive(const TextFromPhone& text) { return moves_.receive(text); }
    void lose(const NodeId& node);
    void find(const NodeId& node);

    /// Looks at one group that has changed. Returns false if there is none.
    bool settle();
    void expire();
    Deadline deadline() const;

    void forget_older_than(Time time);
    std::optional<Time> oldest_kept() const { return log_.oldest(); }

    void fill_in(Report& report) const;
    /// The nodes that are ours in some group, also while they are down.
    std::set<NodeId> clients() const;
    /// The nodes that we serve in that group.
    std::vector<NodeId> clients_in(const GroupId& group) const;
    /// The other gateways that get its messages.
    std::vector<NodeId> hosts_of(const GroupId& group) const;

private:
    void receive_from_peer(const GatewayId& from, const GroupId& group, const Record& record);
    void take(const GroupId& group, const Relay& relay);
    void lose(const GatewayId& gateway);

    Context& context_;
    Host& host_;
    Watch& watch_;
    /// Those of the last start.
    Table<NodeId, bool> known_;
    Federation federation_;
    Log log_;
    Replicas replicas_;
    Overlay overlay_;
    std::unique_ptr<Spreader> spreader_;
    Clientele clientele_;
    Berths berths_;
    Feed feed_;
    Admissions admissions_;
    Desk::Parts parts_;
    Desk desk_;
    PhoneDesk phones_;
    PhoneMoves moves_;
};

} // namespace gcs::protocol::gateway
