#pragma once

#include "cli/commands/commands.hpp"
#include "cli/setup/options.hpp"

namespace gcs::cli {

/// Finds the modems that the user chooses, claims them, and puts them into the configuration. It
/// needs no daemon.
void set_up(const Arguments& arguments, const SetupOptions& options);

} // namespace gcs::cli
