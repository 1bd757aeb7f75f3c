#pragma once

#include "daemon/config/config.hpp"
#include "daemon/drops.hpp"
#include "daemon/store/event_log.hpp"
#include "daemon/store/store.hpp"
#include "protocol/cluster/server.hpp"

namespace gcs::daemon {

/// The engine's second core, where the node is a server of a cluster. It shares each step and each
/// transaction with the first.
class ClusterCore : Pinned {
public:
    using Outcome = protocol::cluster::Outcome;
    using Server = protocol::cluster::Server;

    /// Within a step.
    Server& server() { return *server_; }
    /// `respond` runs once the outcome is on disk. Throws Refusal.
    void command(const protocol::cluster::Input& input,
                 std::function<void(const Outcome&)> respond);

    /// The cluster's own node, or `own` until there is one.
    const protocol::Node& gateway_or(const protocol::Node& own) const;
    /// Why this server does not serve, if it does not.
    std::optional<std::string> obstacle() const;

    /// A core that is made anew is told the latest. Returns whether it is news.
    bool note_corosync(const Result<protocol::cluster::Membership>& state);
    void multicast_by(std::function<void(std::vector<Bytes>)> send) {
        multicast_ = std::move(send);
    }

    // For the engine.
    /// Takes its own tables out of `saved`. A core that is running stays as it is.
    void load(const Config& config, protocol::SavedState& saved, protocol::Random& random,
              Time now);
    void reconfigure(const Config& config);
    /// Returns whether a timer has fired.
    bool advance(const Clock& clock, const std::vector<protocol::OwnNumber>& numbers);
    /// It is ahead of the store.
    void discard();
    /// Returns the datagrams.
    std::vector<protocol::Datagram> save_effects(Store& store, EventLog& events, Drops& drops,
                                                 const protocol::Node& own);
    /// Those effects are on disk.
    void release_effects();
    Deadline deadline() const { return server_->deadline(); }

private:
    std::unique_ptr<Server> server_;
    std::optional<Time> boot_;
    std::optional<Result<protocol::cluster::Membership>> corosync_;
    std::function<void(std::vector<Bytes>)> multicast_;
    std::map<protocol::cluster::CommandId, std::function<void(const Outcome&)>> commands_;
    protocol::cluster::Effects effects_;
};

} // namespace gcs::daemon
