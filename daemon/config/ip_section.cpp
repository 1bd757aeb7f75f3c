#include "daemon/config/sections.hpp"

#include "daemon/config/keys.hpp"
#include "daemon/link/udp_socket.hpp"

#include <fmt/format.h>
#include <sstream>

namespace gcs::daemon {
namespace {

std::vector<Endpoint> reachable_at(const std::vector<Endpoint>& listened_on) {
    std::vector<Endpoint> endpoints;
    const bool has_ipv4 = !std::ranges::all_of(listened_on, &Endpoint::is_ipv6);
    for (const Endpoint& endpoint : listened_on) {
        for (const Endpoint& found :
             endpoint.is_wildcard() ? stand_ins_for(endpoint) : std::vector{endpoint}) {
            const bool is_served = found.is_ipv6() == endpoint.is_ipv6() || !has_ipv4;
            if (is_served && endpoints.size() < protocol::limits::endpoints) {
                endpoints.push_back(found);
            }
        }
    }
    return endpoints;
}

/// Adds the radio's endpoint, since that is the one network which the other members surely share.
void add_radio(std::vector<Endpoint>& endpoints, const NearbyConfig& nearby) {
    const auto radio = nearby.calls.is_wildcard()
                           ? ipv4_endpoint_on(nearby.interface, nearby.calls.port())
                           : std::nullopt;
    if (radio && !contains(endpoints, *radio)) {
        endpoints.resize(std::min(endpoints.size(), protocol::limits::endpoints - 1));
        endpoints.push_back(*radio);
    }
}

} // namespace

std::vector<Endpoint> endpoints_from(Value value, bool takes_wildcards, std::size_t most) {
    std::vector<Endpoint> endpoints;
    std::string list = value;
    std::ranges::replace(list, ',', ' ');
    std::istringstream words(list);
    for (std::string word; words >> word;) {
        const Endpoint endpoint = checked(Endpoint::parse(word));
        if (endpoint.is_ipv6() && endpoint.is_link_local()) {
            reject_value("{} is link-local, which gcsd cannot use", endpoint.text());
        }
        if (!endpoint.is_unicast() && !(takes_wildcards && endpoint.is_wildcard())) {
            reject_value("{} cannot be the address of one node", endpoint.text());
        }
        if (contains(endpoints, endpoint)) {
            reject_value("{} stands twice", endpoint.text());
        }
        endpoints.push_back(endpoint);
    }
    if (endpoints.empty() || endpoints.size() > most) {
        reject_value("give 1 to {} endpoints", most);
    }
    return endpoints;
}

std::string list_of(const std::vector<Endpoint>& endpoints) {
    const auto texts = collect(endpoints, &Endpoint::text);
    return texts.empty() ? "none" : fmt::format("{}", fmt::join(texts, ", "));
}

IpConfig read_ip(const IniSection& section) {
    IpConfig ip;
    read_keys(
        section,
        {{"listen", [&](Value value) { ip.listen = endpoints_from(value, true); }},
         {"advertise",
          [&](Value value) {
              ip.advertise =
                  fold(value) == "none" ? std::vector<Endpoint>() : endpoints_from(value, false);
          }},
         {"failover", [&](Value value) { ip.failover = duration_from(value, 120ms, 24h); }},
         {"keepalive", [&](Value value) { ip.keepalive = duration_from(value, 100ms, 24h); }}},
        {"listen"});
    return ip;
}

protocol::IpSettings ip_settings_of(const Config& config) {
    const IpConfig& ip = config.ip.value();
    const auto usual = protocol::IpSettings::usual_for(config.node.timers);
    std::vector<Endpoint> endpoints = ip.advertise ? *ip.advertise : reachable_at(ip.listen);
    if (config.nearby && !ip.advertise) {
        add_radio(endpoints, *config.nearby);
    }
    return {endpoints, ip.failover.value_or(usual.failover), ip.keepalive.value_or(usual.keepalive),
            endpoints.empty() && !ip.advertise};
}

std::string describe(const IpConfig& ip, const protocol::IpSettings& settings) {
    return fmt::format("\n[ip]\nlisten = {}\nadvertise = {}\nfailover = {}\nkeepalive = {}\n",
                       list_of(ip.listen), list_of(settings.endpoints),
                       format_duration(settings.failover), format_duration(settings.keepalive));
}

} // namespace gcs::daemon
