#include "daemon/config/ip_section.hpp"

#include "common/unicode.hpp"
#include "daemon/config/keys.hpp"
#include "daemon/link/udp_socket.hpp"
#include "protocol/limits.hpp"

#include <fmt/format.h>
#include <ranges>

namespace gcs::daemon {
namespace {

using namespace std::chrono_literals;

std::vector<Endpoint> endpoints_from(Value value, bool takes_wildcards) {
    std::vector<Endpoint> endpoints;
    for (const auto& part : std::views::split(value, ',')) {
        const Endpoint endpoint = checked(Endpoint::parse(std::string(part.begin(), part.end())));
        if (!endpoint.is_unicast() && !(takes_wildcards && endpoint.is_wildcard())) {
            throw BadValue(fmt::format("{} cannot be the address of one node", endpoint.text()));
        }
        if (std::ranges::count(endpoints, endpoint) > 0) {
            throw BadValue(fmt::format("{} stands twice", endpoint.text()));
        }
        endpoints.push_back(endpoint);
    }
    if (endpoints.size() > protocol::limits::endpoints) {
        throw BadValue(fmt::format("there can be up to {} endpoints", protocol::limits::endpoints));
    }
    return endpoints;
}

std::vector<Endpoint> reachable_at(const std::vector<Endpoint>& listened_on) {
    std::vector<Endpoint> endpoints;
    for (const Endpoint& endpoint : listened_on) {
        const auto found = endpoint.is_wildcard() ? stand_in_for(endpoint) : endpoint;
        if (found && std::ranges::count(endpoints, *found) == 0) {
            endpoints.push_back(*found);
        }
    }
    return endpoints;
}

std::string list_of(const std::vector<Endpoint>& endpoints) {
    std::vector<std::string> texts;
    std::ranges::transform(endpoints, std::back_inserter(texts), &Endpoint::text);
    return texts.empty() ? "none" : fmt::format("{}", fmt::join(texts, ", "));
}

} // namespace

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
        "listen");
    return ip;
}

protocol::IpSettings settings_of(const IpConfig& ip, const protocol::Timers& timers) {
    const auto usual = protocol::IpSettings::usual_for(timers);
    return {ip.advertise ? *ip.advertise : reachable_at(ip.listen),
            ip.failover.value_or(usual.failover), ip.keepalive.value_or(usual.keepalive)};
}

std::string describe(const IpConfig& ip, const protocol::IpSettings& settings) {
    return fmt::format("\n[ip]\nlisten = {}\nadvertise = {}\nfailover = {}\nkeepalive = {}\n",
                       list_of(ip.listen), list_of(settings.endpoints),
                       format_duration(settings.failover), format_duration(settings.keepalive));
}

} // namespace gcs::daemon
