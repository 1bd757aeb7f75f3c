#pragma once

// The readers of the configuration's sections, each defined in its <name>_section.cpp.

#include "common/ini_file.hpp"
#include "daemon/config/config.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::daemon {

/// Reads a [modem] section. Relative paths start from `folder`. Throws ConfigError.
ModemConfig read_modem(const IniSection& section, const std::filesystem::path& folder,
                       const std::vector<ModemConfig>& earlier);

/// The PIN from the modem's `pin_file` or from systemd's credentials. Empty if it has none.
Result<std::string> load_pin(const ModemConfig& modem);

std::string describe(const ModemConfig& modem);

/// Reads 1 to `most` endpoints, separated by commas or spaces. Throws BadValue.
std::vector<Endpoint> endpoints_from(const std::string& value, bool takes_wildcards,
                                     std::size_t most = protocol::limits::endpoints);
std::string list_of(const std::vector<Endpoint>& endpoints);

/// Reads the [ip] section. Throws ConfigError.
IpConfig read_ip(const IniSection& section);
/// The [ip] settings for the core. A wildcard is resolved by looking at the machine's interfaces.
protocol::IpSettings ip_settings_of(const Config& config);
std::string describe(const IpConfig& ip, const protocol::IpSettings& settings);

/// Reads the [nearby] section. Throws ConfigError.
NearbyConfig read_nearby(const IniSection& section);
/// The endpoint of the IP link at which the radio reaches us. Throws ConfigError for `line`, which
/// is that of [nearby].
Endpoint radio_endpoint(const NearbyConfig& nearby, const std::optional<IpConfig>& ip, int line);
std::string describe(const NearbyConfig& nearby);

/// Reads a [gateway] section. A named one describes another node that is a gateway, and an unnamed
/// one makes this node a gateway. Throws ConfigError.
void read_gateway(const IniSection& section, protocol::gateway::Settings& settings);
/// Throws ConfigError if this node's links cannot reach that gateway.
void check_reach(const protocol::Profile& gateway, const Config& config, int line);
std::string describe(const protocol::gateway::Settings& settings);

/// These two read the [phones] section and a [phrases] section. They throw ConfigError.
void read_phones(const IniSection& section, protocol::Settings& settings);
void read_phrases(const IniSection& section, protocol::PhoneWording& wording);
/// Throws ConfigError for `line` unless the node's language has phrases, once all sections are
/// read.
void check_usual_language(const protocol::PhoneWording& wording, int line);
std::string describe(const protocol::PhoneLimits& limits, const protocol::PhoneWording& wording);

/// Reads the [cluster] section. Throws ConfigError.
protocol::cluster::SharedSettings read_cluster(const IniSection& section);
/// Moves the node's gateway settings to the cluster, once all sections are read. Throws ConfigError
/// for `line`, which is the line of [cluster].
void complete_shared_settings(Config& config, int line);

std::string describe(const protocol::cluster::SharedSettings& shared_settings);

} // namespace gcs::daemon
