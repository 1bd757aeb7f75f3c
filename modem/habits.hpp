#pragma once

#include "modem/ussd.hpp"

#include <cstddef>

namespace gcs::modem {

/// What has been learned of a modem, often at the price of a hang or a lost answer. It outlives
/// the port.
struct Habits {
    bool listing_hangs = false;
    /// In a row.
    int hung_reads = 0;
    /// It refuses to select a store unless AT+CPMS names all three.
    bool wants_three_stores = false;
    /// It selects a store with a bare OK.
    bool selects_silently = false;
    UssdForm ussd_form = UssdForm::text;
    /// Counts the changes of the route of notifications, and so tells the present one.
    std::size_t route = 0;
};

} // namespace gcs::modem
