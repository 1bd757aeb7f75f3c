#pragma once

#include "modem/at/queue.hpp"
#include "modem/host.hpp"

namespace gcs::modem {

/// Finds the SIM ready, or enters its PIN. Three wrong PINs block a SIM and so cost a visit: a PIN
/// that has failed is never entered again, the last try is never used, and no PUK is ever sent.
Task<Checked<void>> unlock_sim(AtQueue& queue, Host& host, std::string pin);

} // namespace gcs::modem
