#include "sim/virtual_time/internet.hpp"

namespace gcs::sim {

Endpoint Internet::endpoint_of(SiteIndex site, std::uint16_t port) {
    return Endpoint::from_parts(Bytes{198, 18, octet(site >> 8), octet(site)}, port).value();
}

Endpoint Internet::private_endpoint_of(SiteIndex site) {
    return Endpoint::from_parts(Bytes{10, 0, octet(site >> 8), octet(site)}, Endpoint::usual_port)
        .value();
}

SiteIndex Internet::site_at(const Endpoint& endpoint) {
    return SiteIndex{endpoint.address().at(2)} * 256 + endpoint.address().at(3);
}

void Internet::carry(const Parcel& parcel, const Endpoint& to) {
    if (offline.contains(parcel.from) || to.is_private()) {
        return;
    }
    const Endpoint source = endpoint_of(parcel.from, source_port(parcel));
    if (cut.contains({parcel.from, parcel.to}) || dice_.chance(conditions_.ip_loss)) {
        return;
    }
    const Duration delay = delay_of ? delay_of({parcel.from, parcel.to}) : conditions_.ip_delay;
    for (int copies = dice_.chance(conditions_.duplicates) ? 2 : 1; copies > 0; --copies) {
        agenda_.after(delay + dice_.up_to(conditions_.ip_jitter),
                      [this, parcel, source, port = to.port()] {
                          if (lets_in(parcel, port)) {
                              deliver_(parcel, source);
                          }
                      });
    }
}

std::uint16_t Internet::source_port(const Parcel& parcel) {
    if (access_[parcel.from] != IpAccess::behind_nat) {
        return Endpoint::usual_port;
    }
    Mapping& mapping = mappings_[{parcel.from, parcel.to}];
    if (mapping.until <= agenda_.now()) {
        mapping.port = static_cast<std::uint16_t>(mapping.port % 60'000 + 1);
    }
    mapping.until = agenda_.now() + conditions_.nat_memory;
    return mapping.port;
}

bool Internet::lets_in(const Parcel& parcel, std::uint16_t port) {
    if (offline.contains(parcel.to)) {
        return false;
    }
    if (access_[parcel.to] != IpAccess::behind_nat) {
        return access_[parcel.to] == IpAccess::open && port == Endpoint::usual_port;
    }
    const Mapping& mapping = mappings_[{parcel.to, parcel.from}];
    return mapping.port == port && agenda_.now() < mapping.until;
}

} // namespace gcs::sim
