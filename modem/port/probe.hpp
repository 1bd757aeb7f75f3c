#pragma once

#include "modem/status.hpp"
#include "modem/transcript.hpp"

#include <filesystem>

namespace gcs::modem {

struct ProbeResult {
    Identity identity;
    bool needs_pin = false;
};

/// Asks whatever is on the port whether it is a modem that can send SMS, at 115,200 baud, and
/// changes none of its settings. It blocks for a few seconds at most, and so is not for the daemon.
Checked<ProbeResult> probe_port(const std::filesystem::path& device, Transcript& transcript);

} // namespace gcs::modem
