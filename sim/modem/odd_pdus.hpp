#pragma once

#include "common/bytes.hpp"
#include "sim/modem/quirks.hpp"

namespace gcs::sim {

/// An SMS-DELIVER in the form that the quirks give it. Anything else stays as it is.
Bytes in_odd_form(const Bytes& pdu, const Quirks& quirks);

} // namespace gcs::sim
