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
    /// It rises with each new primary, and when the same one has been restarted.
    Tenure tenure = 0;
    /// Of the latest Switch.
    Count switches;
    /// The envelope counters of this tenure. No other has had them, so no nonce comes twice.
    std::uint32_t first_counter = 0;
    std::uint32_t counter_limit = 0;
    /// Those that have the whole window, and those that are to and still lack its start.
    std::set<ServerId> holders;
    std::set<ServerId> learners;
    /// Rises whenever others are to learn, so that word from an earlier lesson does not count.
    std::uint32_t lesson = 0;
    bool has_path = false;
    /// Where its latest datagram came from, which is all that is known of a peer behind NAT.
    std::optional<Endpoint> source;
    /// The server that its latest SMS came to.
    std::optional<ServerId> entrance;
    /// Set until a Switch is in its window.
    std::optional<Switch::Cause> untold;

    bool is_kept_by(ServerId server) const {
        return holders.contains(server) || learners.contains(server);
    }

    auto fields() {
        return std::tie(primary, tenure, switches, first_counter, counter_limit, holders, learners,
                        lesson, has_path, source, entrance, untold);
    }
};

/// Which server is each peer's primary, and which hold its window. A command and a failure change
/// that in the same way.
class PrimaryAssignments {
public:
    /// How many counters a primary gets at a time.
    static constexpr std::uint32_t lease = 4096;

    PrimaryAssignments(SharedNode& shared, const Roster& roster, Windows& windows,
                       std::optional<unsigned> replicas)
        : shared_(shared), roster_(roster), windows_(windows), replicas_(replicas),
          assignments_(shared.context().ledger, "lines") {}

    const Table<NodeId, Assignment>& all() const { return assignments_; }
    const Assignment* find(const NodeId& peer) const { return assignments_.find(peer); }
    /// Nothing unless that is its tenure.
    const Assignment* find(const NodeId& peer, Tenure tenure) const;
    void count(Loads& loads) const;
    bool can_reach(ServerId server, const NodeId& peer) const;

    /// If the term that has ended `may_have_forked`, a lost primary may have sent what no other
    /// server has. Returns the peers whose windows no server holds any longer.
    std::set<NodeId> begin(const std::set<ServerId>& restarted, bool may_have_forked,
                           bool was_restored);
    void note_arrival(const NodeId& peer, ServerId at,
                      const std::optional<DatagramSource>& datagram);
    void set_route(const NodeId& peer, const std::optional<Endpoint>& endpoint);
    void extend_lease(const NodeId& peer);
    /// Its clients have to be told of its new number or endpoint.
    void note_new_addresses(ServerId server);
    void note_holding(const input::Holding& holding, ServerId server);
    void move(const NodeId& peer, ServerId to) { switch_to(peer, to, Switch::Cause::order); }

    /// Gives each peer that needs them a primary and holders. Counters are leased here, so the
    /// entry must have had a majority. `origin` is the entry's.
    void place(Loads& loads, ServerId origin);
    /// Queues the switches that are owed.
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
