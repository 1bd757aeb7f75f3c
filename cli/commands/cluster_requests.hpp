#pragma once

#include "cli/commands/commands.hpp"

namespace gcs::cli {

/// With `wait`, it prints the reply.
void ask_cluster(Arguments& arguments);
/// For a command that takes a text or a file.
Command with_content(Command command);

} // namespace gcs::cli
