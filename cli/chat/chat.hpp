#pragma once

#include "cli/commands/commands.hpp"

namespace gcs::cli::chat {

void run(Arguments& arguments);

} // namespace gcs::cli::chat
