#pragma once

// Takes out of a modem's dialogue all that a user would not post in public.

#include <string>
#include <string_view>

namespace gcs::modem {

/// One line to or from a modem, without numbers, serial numbers, PINs, passwords or texts. Only
/// what is known to be harmless stays, so the lines of an unknown modem are safe too. `command` is
/// the latest line that went to the modem.
std::string mask_line(std::string_view line, std::string_view command);

/// `text` with a star for each digit of a run that is long enough to name a phone or a modem.
std::string mask_numbers(std::string text);

} // namespace gcs::modem
