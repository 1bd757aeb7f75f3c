#pragma once

#include "common/ini_file.hpp"
#include "daemon/config/config.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::daemon {

/// Throws BadValue.
std::vector<Endpoint> endpoints_from(const std::string& value, bool takes_wildcards,
                                     std::size_t most = protocol::limits::endpoints);
std::string list_of(const std::vector<Endpoint>& endpoints);

/// Throws ConfigError.
IpConfig read_ip(const IniSection& section);
/// What the core is to know of it. For a wildcard, that takes a look at the machine's interfaces.
protocol::IpSettings ip_settings_of(const Config& config);
std::string describe(const IpConfig& ip, const protocol::IpSettings& settings);

} // namespace gcs::daemon
