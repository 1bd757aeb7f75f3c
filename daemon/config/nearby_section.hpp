#pragma once

#include "common/ini_file.hpp"
#include "daemon/config/config.hpp"

namespace gcs::daemon {

/// These two throw ConfigError.
NearbyConfig read_nearby(const IniSection& section);
/// The one of the IP link's endpoints at which the radio reaches us. `line` is the section's.
Endpoint radio_endpoint(const NearbyConfig& nearby, const std::optional<IpConfig>& ip, int line);
std::string describe(const NearbyConfig& nearby);

} // namespace gcs::daemon
