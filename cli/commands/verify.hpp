#pragma once

#include "cli/commands/commands.hpp"

namespace gcs::cli {

/// Shows safety codes, or compares one and trusts its peer if it matches.
void verify(Arguments& arguments);
void show_code(const Json& peer);

} // namespace gcs::cli
