#pragma once

#include "cli/commands/commands.hpp"

namespace gcs::cli {

/// In the text format of Prometheus, or with --json as the results that it is made from.
void print_metrics(const Arguments& arguments);

} // namespace gcs::cli
