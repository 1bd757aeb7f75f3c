#pragma once

// How the audits of open groups name members. A phone is called "phone@host".

#include "sim/virtual_time/world.hpp"

namespace gcs::sim {

inline std::string name_at(const Site& host, const protocol::Phone& phone) {
    return phone.name + '@' + host.name();
}

inline std::string name_in_audits(World& world, const protocol::Member& member) {
    return member.phone ? name_at(world.site_with(member.node.id()), *member.phone)
                        : member.node.name;
}

/// The names of the site, and of each phone that it may serve.
inline std::vector<std::string> names_at(const World& world, const Site& site) {
    std::vector<std::string> names{site.name()};
    for (const protocol::Phone& phone : world.phones()) {
        names.push_back(name_at(site, phone));
    }
    return names;
}

} // namespace gcs::sim
