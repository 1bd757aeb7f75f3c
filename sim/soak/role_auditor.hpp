#pragma once

#include "sim/soak/open_deliveries.hpp"

namespace gcs::sim {

/// Plays the members whose gcsd has been changed to overstep their role, and checks that they get
/// nowhere. It judges by what the users have decided, and not by the grants.
class RoleAuditor : Observer {
public:
    RoleAuditor(World& world, std::string group, OpenDeliveries& deliveries);

    /// These two note what a user has done, with success.
    void note_role(const protocol::Member& member, protocol::Role role);
    void note_removal(const protocol::Member& member);
    void note_restore(const Site& site) { restored_.insert(site.index()); }
    bool was_restored(const Site& site) const { return restored_.contains(site.index()); }

    /// Has the site do something that its role forbids, if there is any such thing.
    void overstep(Site& site);
    std::size_t oversteps() const { return oversteps_; }

    /// Describes a grant that still counts at a member, though it was signed without the right to.
    std::string unsettled(const OpenDeliveries::Cohorts& cohorts) const;

private:
    void on_event(Site& site, const protocol::Event& event) override;
    void take(const Site& site, const protocol::ViewEvent& event);
    void write_as_reader(protocol::Node& node, const protocol::Group& group);
    void forge_change(const Site& site, protocol::Node& node, const protocol::Group& group);

    World& world_;
    std::string group_;
    OpenDeliveries& deliveries_;
    /// How often users have changed each member's role. A removal counts twice.
    std::map<protocol::MemberId, int> role_changes_;
    /// The members that have ever been the owner or an admin.
    std::set<protocol::MemberId> appointed_;
    std::set<protocol::MemberId> removed_;
    std::set<SiteIndex> restored_;
    /// The members that each site shows as readers.
    std::map<SiteIndex, std::set<protocol::MemberId>> readers_;
    std::set<protocol::GrantListId> forged_;
    std::size_t oversteps_ = 0;
};

} // namespace gcs::sim
