#pragma once

#include "sim/carrier/sms_centre.hpp"

#include <filesystem>

namespace gcs::sim {

struct CarrierOptions {
    /// Gets a link to each modem's pty, under the modem's name.
    std::filesystem::path directory;
    /// Each as NAME=NUMBER.
    std::vector<std::string> modems;
    /// Each as [MODEM:]NAME[=N].
    std::vector<std::string> quirks;
    ModemOptions modem;
    NetworkOptions network;
};

/// Runs until SIGTERM or SIGINT. Takes orders on standard input, and prints what happens as lines
/// of JSON; docs/internals/simulator.md lists both.
void run_carrier(const CarrierOptions& options);

} // namespace gcs::sim
