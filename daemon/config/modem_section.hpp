#pragma once

#include "common/ini_file.hpp"
#include "daemon/config/config.hpp"

namespace gcs::daemon {

/// Relative paths start from `folder`. Throws ConfigError.
ModemConfig read_modem(const IniSection& section, const std::filesystem::path& folder,
                       const std::vector<ModemConfig>& earlier);

/// Empty if the modem has none.
Result<std::string> load_pin(const ModemConfig& modem);

std::string describe(const ModemConfig& modem);

} // namespace gcs::daemon
