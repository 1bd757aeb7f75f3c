#include "daemon/config/cluster_section.hpp"

#include "common/unicode.hpp"
#include "daemon/config/gateway_section.hpp"
#include "daemon/config/keys.hpp"

namespace gcs::daemon {
namespace {

std::optional<unsigned> replicas_from(Value value) {
    if (fold(value) == "all") {
        return std::nullopt;
    }
    if (!is_digits(value, 1, 3) || count_from(value) == 0) {
        throw BadValue(fmt::format("'{}' is neither 'all' nor a number from 1 to 999", value));
    }
    return count_from(value);
}

} // namespace

protocol::cluster::Charter read_cluster(const IniSection& section) {
    protocol::cluster::Charter charter;
    read_keys(section,
              {{"name", [&](Value value) { charter.name = name_from(value); }},
               {"replicas", [&](Value value) { charter.replicas = replicas_from(value); }}},
              {"name"});
    return charter;
}

void complete_charter(Config& config, int line) {
    if (!config.node.gateway.office) {
        throw ConfigError(line, "a cluster is a gateway, so this needs a section [gateway] too");
    }
    const auto gateway = std::exchange(config.node.gateway, {});
    protocol::cluster::Charter& charter = config.cluster.value();
    charter.timers = config.node.timers;
    charter.phones = config.node.phones;
    charter.gateways = gateway.gateways;
    charter.office = *gateway.office;
}

std::string describe(const protocol::cluster::Charter& charter) {
    return fmt::format("\n[cluster]\nname = {}\nreplicas = {}\n{}", charter.name,
                       charter.replicas ? std::to_string(*charter.replicas) : "all",
                       describe(protocol::gateway::Settings{charter.gateways, charter.office}));
}

} // namespace gcs::daemon
