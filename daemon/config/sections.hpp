#pragma once

// The readers of the sections of the configuration, one to a file.

#include "common/ini_file.hpp"
#include "daemon/config/config.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::daemon {

/// Relative paths start from `folder`. Throws ConfigError.
ModemConfig read_modem(const IniSection& section, const std::filesystem::path& folder,
                       const std::vector<ModemConfig>& earlier);

/// Empty if the modem has none.
Result<std::string> load_pin(const ModemConfig& modem);

std::string describe(const ModemConfig& modem);

/// Throws BadValue.
std::vector<Endpoint> endpoints_from(const std::string& value, bool takes_wildcards,
                                     std::size_t most = protocol::limits::endpoints);
std::string list_of(const std::vector<Endpoint>& endpoints);

/// Throws ConfigError.
IpConfig read_ip(const IniSection& section);
/// What the core is to know of it. For a wildcard, that takes a look at the machine's interfaces.
protocol::IpSettings ip_settings_of(const Config& config);
std::string describe(const IpConfig& ip, const protocol::IpSettings& settings);

/// These two throw ConfigError.
NearbyConfig read_nearby(const IniSection& section);
/// The one of the IP link's endpoints at which the radio reaches us. `line` is the section's.
Endpoint radio_endpoint(const NearbyConfig& nearby, const std::optional<IpConfig>& ip, int line);
std::string describe(const NearbyConfig& nearby);

/// With a name it is another node that is a gateway, and without one it makes this node one. Throws
/// ConfigError.
void read_gateway(const IniSection& section, protocol::gateway::Settings& settings);
/// Throws ConfigError if this node's links cannot reach that gateway.
void check_reach(const protocol::Profile& gateway, const Config& config, int line);
std::string describe(const protocol::gateway::Settings& settings);

/// These two throw ConfigError.
protocol::cluster::SharedSettings read_cluster(const IniSection& section);
/// Once all sections are read: what makes the node a gateway becomes the cluster's.
void complete_shared_settings(Config& config, int assignment);

std::string describe(const protocol::cluster::SharedSettings& shared_settings);

} // namespace gcs::daemon
