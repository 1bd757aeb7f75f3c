#pragma once

#include "protocol/base/drops.hpp"

namespace gcs::daemon {

/// Counts what has been thrown away at a limit since gcsd started. The IP link counts its own.
struct Drops : protocol::Drops {
    /// Lines of the API that were too long, too deep or no request.
    std::uint64_t api_lines = 0;
    std::uint64_t clients = 0;
    std::uint64_t modem_lines = 0;
    /// Unfinished messages that newer parts have pushed out. Each became an `sms` event.
    std::uint64_t unfinished_sms = 0;
    /// Packets of which some part never came.
    std::uint64_t packet_fragments = 0;
};

} // namespace gcs::daemon
