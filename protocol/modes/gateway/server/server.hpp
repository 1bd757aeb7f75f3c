#pragma once

#include "protocol/group/parts.hpp"
#include "protocol/modes/gateway/server/phone_moves.hpp"

#include <memory>

namespace gcs::protocol::gateway {

/// The gateway's side: the paper's mobile group manager. At a node that is no gateway it admits
/// nobody, and only winds up what an earlier configuration has left.
class Server : Pinned {
public:
    Server(GroupParts& node, RecordSender& sender, Watch& watch);

    /// Takes on the gateways that are new in the settings, and drops the gateways and clients that
    /// are missing from them.
    void apply_settings();

    bool is_peer(const NodeId& node) const { return federation_.find(node).has_value(); }
    ClientRegistry& registry() { return registry_; }
    const ClientRegistry& registry() const { return registry_; }

    /// Takes a record. Ignores one that is not for a gateway, or whose sender may not send it.
    /// Returns false if the record has to wait.
    bool receive(const StreamId& from, const Record& record);
    Admissions& admissions() { return admissions_; }
    void hear_poll(const StreamId& from);
    bool receive(const TextFromPhone& text) { return moves_.receive(text); }
    void note_silent(const NodeId& node);
    void note_reachable(const NodeId& node);

    /// Looks at one group that has changed. Returns false if there is none.
    bool settle();
    void expire();
    Deadline deadline() const;

    void forget_older_than(Time time);
    std::optional<Time> oldest_kept() const { return log_.oldest(); }

    void fill_in(Report& report) const;
    /// The nodes that are our clients in some group, also while they are down.
    std::set<NodeId> clients() const;
    /// The nodes that we serve in that group.
    std::vector<NodeId> clients_in(const GroupId& group) const;
    /// The other gateways that get the group's messages.
    std::vector<NodeId> hosts_of(const GroupId& group) const;

private:
    void receive_from_peer(const GatewayId& from, const GroupId& group, const Record& record);
    void take(const GroupId& group, const Relay& relay);
    void note_silent(const GatewayId& gateway);

    Context& context_;
    Transport& transport_;
    Watch& watch_;
    /// The peer gateways as of when the settings were last applied.
    Table<NodeId, bool> known_;
    Federation federation_;
    Log log_;
    Replicas replicas_;
    Overlay overlay_;
    std::unique_ptr<Spreader> spreader_;
    ClientRegistry registry_;
    ServedMembers served_members_;
    Feed feed_;
    Admissions admissions_;
    Attachments::Parts parts_;
    Attachments attachments_;
    PhoneAttachments phones_;
    PhoneMoves moves_;
};

} // namespace gcs::protocol::gateway
