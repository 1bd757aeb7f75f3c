#pragma once

// The dialogues that bring a modem into a known state and ask how it is.

#include "common/phone_number.hpp"
#include "modem/at/queue.hpp"

#include <optional>
#include <string>
#include <vector>

namespace gcs::modem {

/// What set-up found out about a modem.
struct Abilities {
    /// The stores that can hold messages. Empty if the modem lets us choose none.
    std::vector<std::string> stores;
    /// Without this, only polling finds new messages.
    bool announces_messages = false;
    /// Whether PDUs that are routed to us must be answered with +CNMA.
    bool needs_acknowledgement = false;
    std::optional<PhoneNumber> number;
};

/// Fails with a sentence that says what the modem or its SIM lacks.
Task<Result<Abilities>> set_up(AtQueue& queue);

/// False for a modem that has restarted without a word.
Task<bool> has_kept_settings(AtQueue& queue, bool announces_messages);

/// Whether the modem is on a network in any domain. One that will not say is taken to be.
Task<bool> is_registered(AtQueue& queue);

} // namespace gcs::modem
