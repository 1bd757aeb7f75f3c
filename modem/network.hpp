#pragma once

// The dialogues that ask a modem about its network.

#include "modem/at/queue.hpp"
#include "modem/status.hpp"

namespace gcs::modem {

/// The best of the modem's states in the circuit, LTE and packet domains.
Task<Registration> ask_registration(AtQueue& queue);

/// Fills in all but the registration.
Task<> survey(AtQueue& queue, Network& network);

} // namespace gcs::modem
