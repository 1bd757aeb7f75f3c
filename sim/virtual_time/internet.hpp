#pragma once

#include "protocol/transport/outgoing.hpp"
#include "sim/virtual_time/network.hpp"

namespace gcs::sim {

/// How a site is on the internet.
enum class IpAccess { none, open, behind_nat };

/// IP in virtual time: it delays, loses and repeats datagrams, and translates addresses.
class Internet {
public:
    using Delivery = std::function<void(const Parcel&, const Endpoint& source)>;

    Internet(Agenda& agenda, Dice& dice, const Conditions& conditions, Delivery deliver)
        : agenda_(agenda), dice_(dice), conditions_(conditions), deliver_(std::move(deliver)) {}

    static Endpoint endpoint_of(SiteIndex site, std::uint16_t port = Endpoint::usual_port);
    /// The endpoint that a site behind NAT takes for its own. No other site reaches it.
    static Endpoint private_endpoint_of(SiteIndex site);
    static SiteIndex site_at(const Endpoint& endpoint);

    void connect(SiteIndex site, IpAccess access) { access_[site] = access; }
    void carry(const Parcel& parcel, const Endpoint& to);

    /// Nothing leaves or reaches these sites.
    std::set<SiteIndex> offline;
    std::set<Network::Route> cut;
    /// The delay of each route. If set, it replaces Conditions::ip_delay.
    std::function<Duration(const Network::Route&)> delay_of;

private:
    /// A strict NAT: a port for each peer, which is forgotten when the site has long sent nothing.
    struct Mapping {
        std::uint16_t port = 0;
        Time until;
    };

    std::uint16_t source_port(const Parcel& parcel);
    bool lets_in(const Parcel& parcel, std::uint16_t port);

    Agenda& agenda_;
    Dice& dice_;
    const Conditions& conditions_;
    Delivery deliver_;
    std::map<SiteIndex, IpAccess> access_;
    std::map<Network::Route, Mapping> mappings_;
};

} // namespace gcs::sim
