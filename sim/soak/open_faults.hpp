#pragma once

#include "sim/soak/auditor.hpp"
#include "sim/soak/fault_maker.hpp"

namespace gcs::sim {

/// The users of an open group, some of whom have phones.
class OpenFaults final : public FaultMaker {
public:
    /// What the users do beyond writing to everybody.
    struct Extras {
        bool writes_in_private = false;
        /// Set for a group with roles, in which some members overstep theirs.
        std::optional<protocol::Role> of_newcomers;
    };

    OpenFaults(World& world, Auditor& auditor, std::string group, const Extras& extras);

    /// Has every member send a message once all is calm, to show any damage that the faults have
    /// left.
    void let_everybody_write();

private:
    void use(Site& site) override;
    void change_membership(Site& member) override;
    void use_roles(Site& site);
    void write_in_private(Site& site);
    protocol::Member any_member(Site& site);
    void use_phone(Site& host);
    void remove(Site& remover, const protocol::Member& member);

    Auditor& auditor_;
    Extras extras_;
    bool has_phones_;
};

} // namespace gcs::sim
