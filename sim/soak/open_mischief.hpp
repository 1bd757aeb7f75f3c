#pragma once

#include "sim/soak/auditor.hpp"
#include "sim/soak/mischief.hpp"

namespace gcs::sim {

/// The users of an open group, some of whom have phones.
class OpenMischief final : public Mischief {
public:
    OpenMischief(World& world, Auditor& auditor, std::string group);

private:
    void use(Site& site) override;
    void change_membership(Site& member) override;
    void use_phone(Site& host);

    Auditor& auditor_;
    bool has_phones_;
};

} // namespace gcs::sim
