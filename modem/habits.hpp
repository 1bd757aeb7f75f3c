#pragma once

#include "modem/ussd.hpp"

#include <cstddef>

namespace gcs::modem {

/// What has been learned about a modem, often at the price of a hang or a lost answer. It is kept
/// when the port is reopened.
struct Habits {
    bool listing_hangs = false;
    /// How many reads of a slot in a row have had no answer.
    int hung_reads = 0;
    /// The modem refuses to select a store unless AT+CPMS names all three.
    bool wants_three_stores = false;
    /// The modem answers the selection of a store with a bare OK, and no counts.
    bool selects_silently = false;
    UssdForm ussd_form = UssdForm::text;
    /// How often the notification route has changed. Modulo the number of routes, the current one.
    std::size_t route = 0;
};

} // namespace gcs::modem
