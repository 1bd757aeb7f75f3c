#pragma once

// A modem that the user wants, and how much of it. Choosing sends no command to any modem.

#include "cli/setup/options.hpp"
#include "modem/port/usb.hpp"

namespace gcs::cli {

struct Choice {
    /// The modem's ports, in the order in which to try them.
    std::vector<modem::UsbPort> ports;
    Extent extent = Extent::port;
};

/// Throws Failure if there is something to ask and nobody to answer.
std::vector<Choice> choose_modems(const SetupOptions& options);

} // namespace gcs::cli
