#pragma once

#include "protocol/node/node.hpp"
#include "sim/dice.hpp"

namespace gcs::test {

/// A node of a simulated run as its disk has it, with all that it takes to start it again.
struct Snapshot {
    protocol::Seed seed;
    std::string name;
    std::optional<PhoneNumber> number;
    /// Nothing without an IP link.
    std::optional<std::vector<Endpoint>> endpoints;
    bool has_radio = false;
    std::vector<protocol::Profile> gateways;
    /// Only at a gateway.
    std::optional<protocol::gateway::Spreading> spreading;
    Time now;
    protocol::SavedState saved;

    protocol::Settings settings() const;

    auto fields() {
        return std::tie(seed, name, number, endpoints, has_radio, gateways, spreading, now, saved);
    }
};

/// A packet that is about to reach a node.
struct Moment {
    Snapshot recipient;
    protocol::Seed sender;
    Bytes packet;
    /// Nothing for an SMS.
    std::optional<Endpoint> source;

    auto fields() { return std::tie(recipient, sender, packet, source); }
};

/// A core that runs on from a snapshot, with a modem that takes all at once and nobody else around.
class Revived : Pinned {
public:
    explicit Revived(Snapshot snapshot);

    protocol::Node& node() { return *node_; }
    Time now() const { return state_.now; }
    void receive(ByteView packet, const std::optional<Endpoint>& source = std::nullopt);
    /// Fires the next timers, but no more than so many. Throws if one is due again at once.
    void run_for(Duration span, int most_timers);
    /// From what it has saved.
    void restart();

    std::vector<protocol::Outgoing> sms;
    std::vector<protocol::Event> events;
    protocol::Drops drops;

private:
    void finish_step();

    Snapshot state_;
    sim::Dice dice_{1};
    std::unique_ptr<protocol::Node> node_;
};

/// Its groups with their members, and how much it has yet to send.
std::string summary_of(const protocol::Node& node);

} // namespace gcs::test
