#pragma once

// The text of USSD requests and answers: 3GPP TS 27.007, 7.15.

#include "common/result.hpp"
#include "modem/at/line.hpp"

#include <span>

namespace gcs::modem {

/// How a modem wants a code, and gives the answer: as text, or as packed septets in hexadecimal.
enum class UssdForm { text, packed };

struct UssdAnswer {
    std::string text;
    /// The network shows a menu, and waits for a choice.
    bool awaits_reply = false;
};

std::string ussd_command(std::string_view code, UssdForm form);
/// `lines` are all the +CUSD lines that one code has brought. There must be at least one.
Result<UssdAnswer> read_ussd(std::span<const Line> lines, UssdForm form);

} // namespace gcs::modem
