#pragma once

#include "protocol/cluster/roster.hpp"
#include "protocol/cluster/shared_node.hpp"
#include "protocol/cluster/windows.hpp"

namespace gcs::protocol::cluster {

/// How many clients each server is the primary of.
using Loads = std::map<ServerId, std::size_t>;

/// The channel to one client or other gateway, as the cluster keeps it: an entry of the paper's
/// mobile view.
struct Assignment {
    ServerId primary{};
    /// Rises with each new primary, and when the primary has been restarted.
    Tenure tenure = 0;
    /// The count of the latest Switch.
    Count switches;
    /// The envelope counters of this tenure. No other tenure has had them, so no nonce comes twice.
    std::uint32_t first_counter = 0;
    std::uint32_t counter_limit = 0;
    /// The holders have the peer's whole window. The learners are to hold it, and still lack its
    /// start.
    std::set<ServerId> holders;
    std::set<ServerId> learners;
    /// Rises whenever the choice of holders changes, so that an input::Holding for an earlier
    /// choice does not count.
    std::uint32_t choice = 0;
    bool has_path = false;
    /// Where the peer's latest datagram came from, which is all that is known of a peer behind NAT.
    std::optional<Endpoint> source;
    /// The server that the peer's latest SMS came to.
    std::optional<ServerId> sms_receiver;
    /// The cause of a switch that the peer has yet to be told of. Set until a Switch is in its
    /// window.
    std::optional<Switch::Cause> untold;

    bool is_kept_by(ServerId server) const {
        return holders.contains(server) || learners.contains(server);
    }

    auto fields() {
        return std::tie(primary, tenure, switches, first_counter, counter_limit, holders, learners,
                        choice, has_path, source, sms_receiver, untold);
    }
};

/// Which server is each peer's primary, and which servers hold its window. A command and a failure
/// change the assignments in the same way.
class PrimaryAssignments {
public:
    /// How many envelope counters a primary gets at a time.
    static constexpr std::uint32_t lease = 4096;

    PrimaryAssignments(SharedNode& shared, const Roster& roster, Windows& windows,
                       std::optional<unsigned> replicas)
        : shared_(shared), roster_(roster), windows_(windows), replicas_(replicas),
          assignments_(shared.context().ledger, "lines") {}

    const Table<NodeId, Assignment>& all() const { return assignments_; }
    const Assignment* find(const NodeId& peer) const { return assignments_.find(peer); }
    /// The peer's assignment, but only while `tenure` is its present tenure.
    const Assignment* find(const NodeId& peer, Tenure tenure) const;
    bool can_reach(ServerId server, const NodeId& peer) const;

    /// Begins a term. If the term that has ended `may_have_forked`, a lost primary may have sent
    /// what no other server has. Returns the peers whose windows no server holds any longer.
    std::set<NodeId> begin(const std::set<ServerId>& restarted, bool may_have_forked,
                           bool was_restored);
    void note_arrival(const NodeId& peer, ServerId at,
                      const std::optional<DatagramSource>& datagram);
    void set_route(const NodeId& peer, const std::optional<Endpoint>& endpoint);
    void extend_lease(const NodeId& peer);
    /// Notes that the server's clients have to be told of its new number or endpoint.
    void note_new_addresses(ServerId server);
    void note_holding(const input::Holding& holding, ServerId server);
    void move(const NodeId& peer, ServerId to) { switch_to(peer, to, Switch::Cause::order); }

    /// Gives a primary and holders to each peer that needs them. Counters are leased here, so the
    /// entry must have had a majority. `origin` is the server that has submitted the entry.
    void place(Loads& loads, ServerId origin);
    /// Queues the Switch records that peers are owed.
    void tell();

private:
    void open(const NodeId& peer, Loads& loads, ServerId origin);
    ServerId best_server(const NodeId& peer, Loads& loads) const;
    void switch_to(const NodeId& peer, ServerId server, Switch::Cause cause);
    void begin_tenure(const NodeId& peer);
    void owe_switch(const NodeId& peer, Switch::Cause cause);
    void choose_holders(const NodeId& peer);

    SharedNode& shared_;
    const Roster& roster_;
    Windows& windows_;
    std::optional<unsigned> replicas_;
    Table<NodeId, Assignment> assignments_;
};

} // namespace gcs::protocol::cluster
