#pragma once

#include "sim/overlay/deployment.hpp"

namespace gcs::sim {

/// Gateways on IP with clients on SMS, where nothing fails, and what passes between them.
class OverlayTestbed : Observer {
public:
    /// Starts the gateways, and leaves the clients to be set up. The default heartbeat is so long
    /// that no periodic traffic is counted.
    OverlayTestbed(std::size_t gateways, std::size_t clients,
                   protocol::gateway::Spreading spreading, std::uint64_t seed = 1,
                   Duration heartbeat = std::chrono::days(365));

    /// What has come to one gateway from the others.
    struct Tally {
        std::size_t control = 0;
        std::size_t relays = 0;
        /// The channel's acknowledgements, and the receipt for each datagram.
        std::size_t acknowledgements = 0;
    };

    Site& gateway(std::size_t index) const { return *deployment.gateways().at(index); }
    Site& client(std::size_t index) {
        return world.sites().at(deployment.gateways().size() + index);
    }
    /// Has `member` join at `gateway`. A new client may use the gateways in `choices`, or else all.
    void join(Site& member, const std::string& group, const Site& gateway,
              std::span<Site* const> choices = {}) const;
    static void send(Site& author, const std::string& group);

    Tally total() const;
    void reset();

    World world;
    Deployment deployment{world};
    std::map<SiteIndex, Tally> tallies;
    std::map<Network::Route, std::size_t> sms;
    std::size_t deliveries = 0;
    Time last_delivery;

private:
    void on_sent(const Parcel& parcel) override;
    void on_event(Site& site, const protocol::Event& event) override;

    std::map<Network::Route, protocol::SessionKey> keys_;
};

struct MoveCosts {
    /// The control records and the acknowledgements between gateways, for each move.
    double control = 0;
    double acknowledgements = 0;
    /// How many streams come into a domain when each group has one source.
    double streams_by_overlay = 0;
    double streams_direct = 0;
};

/// The paper's section 5.2: 11 gateways, 8 groups whose sources are at the first, and random moves
/// among the other ten.
MoveCosts measure_moves(std::size_t clients, int moves, protocol::gateway::Spreading spreading);

} // namespace gcs::sim
