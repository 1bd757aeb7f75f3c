#pragma once

#include "sim/soak/fault_maker.hpp"
#include "sim/soak/strict_auditor.hpp"

namespace gcs::sim {

/// The users of a strict group, who also move members, and crashes that are aimed at its steps.
class StrictFaults final : public FaultMaker {
public:
    StrictFaults(World& world, StrictAuditor& auditor, std::string name);

    /// Once all is calm: has a node join, a member move and one leave, as far as there are nodes
    /// for that, and then everybody write. Each has to take effect before `settle` returns.
    void ask_for_everything(const std::function<void()>& settle, bool was_rescued);

private:
    void use(Site& site) override;
    void change_membership(Site& member) override;
    void aim_fault_at(const Site& site, const protocol::Event& event) override;
    void move(Site& member);
    void hold_routes(const Site& victim);
    void aim_crash(Site& victim);
    /// A running site with a modem that has nothing to do with the group.
    Site* outsider();

    StrictAuditor& auditor_;
};

} // namespace gcs::sim
