#pragma once

#include "modem/at/queue.hpp"
#include "modem/status.hpp"

namespace gcs::modem {

/// The make, model and IMEI, which a modem tells whatever the state of its SIM.
Task<Identity> ask_about_modem(AtQueue& queue);

/// Adds the SIM's IMSI and phone number to `identity`.
Task<> ask_about_sim(AtQueue& queue, Identity& identity);

} // namespace gcs::modem
