#include "daemon/config/sections.hpp"

#include "daemon/config/keys.hpp"

namespace gcs::daemon {
namespace {

std::optional<unsigned> replicas_from(Value value) {
    if (fold(value) == "all") {
        return std::nullopt;
    }
    if (!is_digits(value, 1, 3) || count_from(value) == 0) {
        reject_value("'{}' is neither 'all' nor a number from 1 to 999", value);
    }
    return count_from(value);
}

} // namespace

protocol::cluster::SharedSettings read_cluster(const IniSection& section) {
    protocol::cluster::SharedSettings shared_settings;
    read_keys(section,
              {{"name", [&](Value value) { shared_settings.name = name_from(value); }},
               {"replicas", [&](Value value) { shared_settings.replicas = replicas_from(value); }}},
              {"name"});
    return shared_settings;
}

void complete_shared_settings(Config& config, int line) {
    if (!config.node.gateway.serving) {
        reject_line(line, "a cluster is a gateway, so this needs a section [gateway] too");
    }
    const auto gateway = std::exchange(config.node.gateway, {});
    protocol::cluster::SharedSettings& shared_settings = config.cluster.value();
    shared_settings.timers = config.node.timers;
    shared_settings.phones = config.node.phones;
    if (config.node.wording != protocol::PhoneWording()) {
        shared_settings.wording = config.node.wording;
    }
    shared_settings.gateways = gateway.gateways;
    shared_settings.serving = *gateway.serving;
}

std::string describe(const protocol::cluster::SharedSettings& shared_settings) {
    return fmt::format(
        "\n[cluster]\nname = {}\nreplicas = {}\n{}", shared_settings.name,
        shared_settings.replicas ? std::to_string(*shared_settings.replicas) : "all",
        describe(protocol::gateway::Settings{shared_settings.gateways, shared_settings.serving}));
}

} // namespace gcs::daemon
