#pragma once

// The dialogues that bring a modem into a known state, and check that it still is.

#include "modem/at/queue.hpp"
#include "modem/habits.hpp"
#include "modem/host.hpp"
#include "modem/settings.hpp"

namespace gcs::modem {

/// What set-up found out about a modem.
struct Abilities {
    Identity identity;
    /// The stores that can hold messages. Empty if the modem lets us choose none.
    std::vector<std::string> stores;
    /// Whether the modem announces new messages. Otherwise only polling finds them.
    bool announces_messages = false;
    /// The values of +CNMI, as the modem read them back.
    std::vector<std::string> indications;
    /// Whether PDUs that are routed to us must be answered with +CNMA.
    bool needs_acknowledgement = false;
    /// Whether the modem echoes in spite of ATE0. If it does not, an echo shows a restart.
    bool echoes = false;
    /// Whether flight mode (AT+CFUN=4) can be left again. A Huawei stick needs a reset for that.
    bool has_flight_mode = true;
    /// Commands that each send notifications to another of the modem's ports.
    std::vector<std::string> notification_routes;
};

/// Brings the modem into a known state. It must have answered AtQueue::escape() first. While
/// `sim_may_be_starting`, an error that gives no cause is taken for a SIM that is busy.
Task<Checked<Abilities>> set_up(AtQueue& queue, Host& host, const Settings& settings,
                                Habits& habits, bool sim_may_be_starting);

/// False for a modem that has restarted without a word, or that another program has changed.
Task<bool> has_kept_settings(AtQueue& queue, const Abilities& abilities);

} // namespace gcs::modem
