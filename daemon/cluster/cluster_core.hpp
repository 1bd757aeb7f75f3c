#pragma once

#include "daemon/core.hpp"
#include "protocol/cluster/server.hpp"

namespace gcs::daemon {

/// The core at a server of a cluster. Beside this machine's own node it holds the cluster's Server,
/// and the two share each step and each transaction.
class ClusterCore final : public Core {
public:
    using Outcome = protocol::cluster::Outcome;
    using Server = protocol::cluster::Server;

    /// The cluster's server, for use within a step.
    Server& server() { return *server_; }
    /// Submits a command. `respond` runs once the outcome is on disk. Throws Refusal.
    void command(const protocol::cluster::Input& input,
                 std::function<void(const Outcome&)> respond);

    /// The node that the cluster's servers share, or this machine's own until the cluster has one.
    const protocol::Node& gateway() const { return *nodes().back(); }
    /// Why this server does not serve, if it does not.
    std::optional<std::string> obstacle() const;

    /// Remembers Corosync's state for a server that is loaded anew. Returns false only if the state
    /// repeats the previous error.
    bool note_corosync(const Result<protocol::cluster::Membership>& state);
    void multicast_by(std::function<void(std::vector<Bytes>)> send) {
        multicast_ = std::move(send);
    }

    std::vector<const protocol::Node*> nodes() const override;
    /// Loads this machine's node, and the server too unless it is already running.
    void load(const Config& config, protocol::SavedState saved, const protocol::Seed& seed,
              protocol::Random& random, Time now) override;
    void discard() override;
    void reconfigure(const Config& config) override;
    void note_restore() override;
    bool advance(const Clock& clock, const std::vector<protocol::OwnNumber>& numbers,
                 bool has_link) override;
    std::vector<protocol::Datagram> save_effects(Store& store, EventLog& events,
                                                 Drops& drops) override;
    void release_effects() override;
    Deadline deadline() const override { return earliest(Core::deadline(), server_->deadline()); }
    void forget_older_than(Time time, Time now) override;

    bool receive(ByteView packet, ByteView origin, std::optional<PhoneNumber> sender) override;
    bool receive_datagram(ByteView packet, const Endpoint& source) override {
        return server_->intake.receive_datagram(packet, source) ||
               Core::receive_datagram(packet, source);
    }
    bool receive_text(const protocol::TextFromPhone& text, ByteView origin) override {
        return Core::receive_text(text, origin) || server_->intake.receive_text(text, origin);
    }
    void note_plain_text(const std::string& recipient) override;
    std::optional<protocol::Outgoing> next_packet(const protocol::Opening& opening) override;
    void settle(ByteView receipt, protocol::Fate fate) override;
    std::vector<Post> take_posts(const std::function<bool(PhoneNumber)>& is_waiting) override;

private:
    std::unique_ptr<Server> server_;
    bool was_blocked_ = false;
    std::optional<Time> boot_;
    std::optional<Result<protocol::cluster::Membership>> corosync_;
    std::function<void(std::vector<Bytes>)> multicast_;
    std::map<protocol::cluster::CommandId, std::function<void(const Outcome&)>> commands_;
    protocol::cluster::Effects effects_;
};

} // namespace gcs::daemon
