#pragma once

#include "cli/setup/choice.hpp"
#include "modem/port/probe.hpp"

#include <memory>

namespace gcs::cli {

struct FoundModem {
    std::filesystem::path device;
    /// What the modem said. Empty for a port that ModemManager has yet to let go of.
    modem::ProbeResult answers;
    Extent extent = Extent::port;
    /// Null if setup is to change nothing.
    std::unique_ptr<Claim> claim;
};

/// Finds the AT port of a chosen modem, and tells the user of each port that it passes over.
std::optional<FoundModem> find_port(const Choice& choice, bool may_claim);

} // namespace gcs::cli
