#pragma once

// The text of USSD requests and answers: 3GPP TS 27.007, 7.15.

#include "common/result.hpp"
#include "modem/at/line.hpp"

#include <array>

namespace gcs::modem {

/// How a modem wants a code, and gives the answer: as text, or as packed septets in hexadecimal.
enum class UssdForm { text, packed };

inline constexpr std::array ussd_forms{UssdForm::text, UssdForm::packed};

struct UssdAnswer {
    std::string text;
    /// The network shows a menu, and waits for a choice.
    bool awaits_reply = false;
};

std::string ussd_command(std::string_view code, UssdForm form);
Result<UssdAnswer> read_ussd(const Line& line, UssdForm form);

} // namespace gcs::modem
