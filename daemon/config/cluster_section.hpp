#pragma once

#include "common/ini_file.hpp"
#include "daemon/config/config.hpp"

namespace gcs::daemon {

/// These two throw ConfigError.
protocol::cluster::SharedSettings read_cluster(const IniSection& section);
/// Once all sections are read: what makes the node a gateway becomes the cluster's.
void complete_shared_settings(Config& config, int assignment);

std::string describe(const protocol::cluster::SharedSettings& shared_settings);

} // namespace gcs::daemon
