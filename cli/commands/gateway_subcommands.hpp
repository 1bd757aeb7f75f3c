#pragma once

// The part of the command line that is about gateways and their clusters.

#include "cli/commands/commands.hpp"

#include <CLI/CLI.hpp>

namespace gcs::cli {

void add_gateway_commands(CLI::App& app, Arguments& arguments);
void add_cluster_commands(CLI::App& app, Arguments& arguments);

} // namespace gcs::cli
