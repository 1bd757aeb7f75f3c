#pragma once

#include "sim/carrier/sms_centre.hpp"

#include <filesystem>

namespace gcs::sim {

struct CarrierOptions {
    /// The folder that gets a link to each modem's pty, under the modem's name.
    std::filesystem::path directory;
    /// Each modem as NAME=NUMBER.
    std::vector<std::string> modems;
    /// Each quirk as [MODEM:]NAME[=N].
    std::vector<std::string> quirks;
    ModemOptions modem;
    NetworkOptions network;
};

/// Runs until SIGTERM or SIGINT. Takes orders on standard input, and prints what happens as lines
/// of JSON; docs/internals/simulator.md lists both.
void run_carrier(const CarrierOptions& options);

} // namespace gcs::sim
