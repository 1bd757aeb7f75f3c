#pragma once

#include "common/ini_file.hpp"
#include "daemon/config/config.hpp"

namespace gcs::daemon {

/// These two throw ConfigError.
protocol::cluster::Charter read_cluster(const IniSection& section);
/// Once all sections are read: what makes the node a gateway becomes the cluster's.
void complete_charter(Config& config, int line);

std::string describe(const protocol::cluster::Charter& charter);

} // namespace gcs::daemon
