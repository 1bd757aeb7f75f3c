#pragma once

#include "sim/soak/gateway_auditor.hpp"

namespace gcs::sim {

/// Sets up gateways, clients and phones at random, and then has them talk, move and fail.
class GatewayFaults final : Observer {
public:
    GatewayFaults(World& world, Deployment& deployment, GatewayAuditor& auditor);

    const std::vector<std::string>& groups() const { return groups_; }
    void run(Duration span);
    /// Ends every fault. A gateway that died for good stays dead.
    void stop();

    /// Has every member send a message once all is calm, to show any damage that the faults have
    /// left.
    void let_everybody_write();

private:
    void on_event(Site& site, const protocol::Event& event) override;
    void approve(Site& site, const protocol::JoinRequestEvent& request);
    void on_text(Site& gateway, const protocol::TextToPhone& text) override;
    void deploy(std::vector<Site*> gateways);
    void add_phones();
    void act();
    void use(Site& member);
    void move(Site& client, int times);
    void use_phone();
    void fail_for_a_while(Site& site);
    void cut_for_a_while(const Network::Route& route);
    void restore(Site& client);
    void change_gateways();
    Duration outage();
    Site& any(const std::vector<Site*>& sites) { return *sites[world_.dice.below(sites.size())]; }
    const std::string& any_group() { return groups_[world_.dice.below(groups_.size())]; }

    World& world_;
    Deployment& deployment_;
    GatewayAuditor& auditor_;
    std::vector<std::string> groups_;
    std::vector<Site*> clients_;
    /// A site that is yet to be made a gateway.
    Site* spare_ = nullptr;
    Site* lost_ = nullptr;
    std::set<const Site*> backed_up_;
    /// Each kind of fault is left out of some runs, so that it cannot hide the others.
    bool fails_gateways_;
    bool fails_clients_;
    bool cuts_;
    bool restores_;
    bool changes_gateways_;
};

} // namespace gcs::sim
