#pragma once

// The part of the command line that is about groups and peers.

#include "cli/commands/commands.hpp"

#include <CLI/CLI.hpp>

namespace gcs::cli {

void add_group_commands(CLI::App& app, Arguments& arguments);
void add_peer_commands(CLI::App& app, Arguments& arguments);

} // namespace gcs::cli
