#pragma once

#include "cli/commands.hpp"
#include "common/places.hpp"

namespace gcs::cli {

struct SetupOptions {
    /// Empty for those of all sticks that are plugged in.
    std::vector<std::string> devices;
    /// For the modems whose SIMs do not know theirs, in turn.
    std::vector<std::string> numbers;
    std::string file = default_config_path;
    bool only_print = false;
    bool replace = false;
};

/// Finds the modems and writes a configuration for them. It needs no daemon.
void set_up(const Arguments& arguments, const SetupOptions& options);

} // namespace gcs::cli
