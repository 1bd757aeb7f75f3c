#pragma once

#include "sim/soak/auditor.hpp"
#include "sim/soak/fault_maker.hpp"

namespace gcs::sim {

/// The users of an open group, some of whom have phones.
class OpenFaults final : public FaultMaker {
public:
    OpenFaults(World& world, Auditor& auditor, std::string group);

    /// Has every member send a message once all is calm, to show any damage that the faults have
    /// left.
    void let_everybody_write();

private:
    void use(Site& site) override;
    void change_membership(Site& member) override;
    void use_phone(Site& host);
    void remove(Site& remover, const protocol::Member& member);

    Auditor& auditor_;
    bool has_phones_;
};

} // namespace gcs::sim
