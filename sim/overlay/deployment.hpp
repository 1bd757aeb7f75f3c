#pragma once

#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

/// Writes the configuration of gateways and clients, as their operator would. A site that is
/// running is started anew with it.
class Deployment {
public:
    explicit Deployment(World& world) : world_(world) {}

    /// Each has the others for peers, and admits every site of the world.
    void set_gateways(std::vector<Site*> gateways);
    /// It may use these, or else all.
    void set_client(Site& client, std::span<Site* const> gateways = {}) const;

    const std::vector<Site*>& gateways() const { return gateways_; }
    bool is_gateway(const Site& site) const { return contains(gateways_, &site); }

    protocol::gateway::Spreading spreading = protocol::gateway::Spreading::leader;

    /// Whether a join needs it, or all groups are open.
    bool needs_approval = false;

private:
    World& world_;
    std::vector<Site*> gateways_;
};

/// As in "anna@north ben@south:down", by name.
std::string describe_places(const std::vector<protocol::MemberInfo>& members);
/// Nothing if that gateway keeps no view of it.
std::optional<protocol::gateway::RelayedGroup> relayed_at(const Site& gateway,
                                                          std::string_view group);

} // namespace gcs::sim
