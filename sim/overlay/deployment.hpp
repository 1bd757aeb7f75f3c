#pragma once

#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

/// Writes the configuration of gateways and clients, as their operator would. A site that is
/// running is restarted with its new configuration.
class Deployment {
public:
    explicit Deployment(World& world) : world_(world) {}

    /// Makes these sites gateways. Each has the others for peers, and admits every site.
    void set_gateways(std::vector<Site*> gateways);
    /// Like set_gateways(), and makes clients of the other sites, except those that were gateways
    /// until now.
    void set_gateways_and_clients(std::vector<Site*> gateways);
    /// Makes the site a client of `gateways`, or of all gateways if none is given.
    void set_client(Site& client, std::span<Site* const> gateways = {}) const;

    const std::vector<Site*>& gateways() const { return gateways_; }
    bool is_gateway(const Site& site) const { return contains(gateways_, &site); }

    protocol::gateway::Spreading spreading = protocol::gateway::Spreading::leader;

    /// Whether a join needs approval. Otherwise all groups are open.
    bool needs_approval = false;

private:
    World& world_;
    std::vector<Site*> gateways_;
};

/// The members and their gateways, sorted by name, as in "anna@north ben@south:down".
std::string describe_places(const std::vector<protocol::MemberInfo>& members);
/// The gateway's view of the group, or nothing if it keeps none.
std::optional<protocol::gateway::RelayedGroup> relayed_at(const Site& gateway,
                                                          std::string_view group);

} // namespace gcs::sim
