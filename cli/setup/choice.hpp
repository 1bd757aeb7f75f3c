#pragma once

// Which modems the user wants, and how much of each. No modem is spoken to for this.

#include "cli/setup/options.hpp"
#include "modem/port/usb.hpp"

namespace gcs::cli {

struct Choice {
    /// In the order in which to try them.
    std::vector<modem::UsbPort> ports;
    Extent extent = Extent::port;
};

/// Throws Failure if there is something to ask and nobody to answer.
std::vector<Choice> choose_modems(const SetupOptions& options);

} // namespace gcs::cli
