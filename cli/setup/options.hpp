#pragma once

#include "cli/setup/claim.hpp"
#include "common/places.hpp"

#include <vector>

namespace gcs::cli {

struct SetupOptions {
    /// A port of each modem. Without any, the user chooses among the sticks that are plugged in.
    std::vector<std::string> devices;
    /// Phone numbers, given in turn to the modems whose SIMs do not know their own.
    std::vector<std::string> numbers;
    std::string file = default_config_path;
    std::optional<Extent> extent;
    bool only_print = false;
    /// A new modem takes the section of one that is still plugged in, instead of getting its own.
    bool replace = false;
    /// Only claim the modems that the file names already.
    bool only_claim = false;
};

} // namespace gcs::cli
