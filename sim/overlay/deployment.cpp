#include "sim/overlay/deployment.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

void configure(Site& site, std::span<Site* const> gateways,
               std::optional<protocol::gateway::ServerSettings> serving) {
    site.refit(&Equipment::gateway, {collect(gateways, &Site::profile), std::move(serving)});
}

} // namespace

void Deployment::set_gateways(std::vector<Site*> gateways) {
    gateways_ = std::move(gateways);
    protocol::gateway::ServerSettings serving{spreading, {}, {"+1555"}};
    if (!needs_approval) {
        serving.open_groups = {"*"};
    }
    for (const Site& site : world_.sites()) {
        if (!site.equipment().has_modem) {
            serving.clients.insert(site.id());
        }
    }
    for (Site* gateway : gateways_) {
        configure(*gateway, gateways_, serving);
    }
}

void Deployment::set_gateways_and_clients(std::vector<Site*> gateways) {
    const std::vector<Site*> former = gateways_;
    set_gateways(std::move(gateways));
    for (Site& site : world_.sites()) {
        if (!is_gateway(site) && !contains(former, &site)) {
            set_client(site);
        }
    }
}

void Deployment::set_client(Site& client, std::span<Site* const> gateways) const {
    configure(client, gateways.empty() ? std::span(gateways_) : gateways, std::nullopt);
}

std::string describe_places(const std::vector<protocol::MemberInfo>& members) {
    std::multiset<std::string> words;
    for (const protocol::MemberInfo& member : members) {
        words.insert(fmt::format("{}@{}{}", member.name(), member.gateway.value_or(""),
                                 member.flag == protocol::Flag::down ? ":down" : ""));
    }
    return fmt::format("{}", fmt::join(words, " "));
}

std::optional<protocol::gateway::RelayedGroup> relayed_at(const Site& gateway,
                                                          std::string_view group) {
    for (auto& relayed : gateway.is_running() ? gateway.gateways().groups
                                              : std::vector<protocol::gateway::RelayedGroup>()) {
        if (relayed.label.name == group) {
            return std::move(relayed);
        }
    }
    return std::nullopt;
}

} // namespace gcs::sim
