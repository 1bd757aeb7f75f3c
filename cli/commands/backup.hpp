#pragma once

#include "cli/commands/commands.hpp"

namespace gcs::cli {

/// Writes a copy of the daemon's store to `file`, or for "-" to standard output.
void back_up(const Arguments& arguments, const std::string& file);

} // namespace gcs::cli
