#pragma once

#include "common/ini_file.hpp"
#include "daemon/config/config.hpp"

namespace gcs::daemon {

/// With a name it is another node that is a gateway, and without one it makes this node one. Throws
/// ConfigError.
void read_gateway(const IniSection& section, protocol::gateway::Settings& settings);
/// Throws ConfigError if this node's links cannot reach that gateway.
void check_reach(const protocol::Profile& gateway, const Config& config, int line);
std::string describe(const protocol::gateway::Settings& settings);

} // namespace gcs::daemon
