#pragma once

// The plain SMS that the core has for the phones in its groups.

#include "daemon/link/sender.hpp"

namespace gcs::daemon {

/// How many SMS the texts take.
std::int64_t price_of(const std::vector<protocol::TextToPhone>& texts);

/// Moves the core's texts into the outbox. It runs within a step.
void send_posts(Engine& engine, Sender& sender);

} // namespace gcs::daemon
