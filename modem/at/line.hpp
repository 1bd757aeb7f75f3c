#pragma once

// The lines that a modem prints: ITU-T V.250 and 3GPP TS 27.005.

#include "common/bytes.hpp"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gcs::modem {

/// Splits a parameter list at commas outside quotes and brackets, and takes the quotes off.
std::vector<std::string> split_fields(std::string_view list);

/// A line such as `+CMTI: "SM",3`, with the PDU that followed it, if any.
struct Line {
    /// What stands before the colon, in upper case.
    std::string name;
    std::vector<std::string> fields;
    Bytes pdu;
    /// The whole line, as the modem wrote it.
    std::string text;
    /// The PDU had an odd number of digits, and was filled up with an F.
    bool has_odd_pdu = false;

    static Line parse(std::string_view text);

    /// Empty where the line has no such field.
    std::string field(std::size_t index) const;
    std::optional<int> number(std::size_t index) const;
};

/// Whether the line ends a command with an error, in any of the forms that modems use.
bool is_error(const Line& line);
/// Whether the line shows that the port has a Linux console, and so no modem.
bool is_login_prompt(const Line& line);

} // namespace gcs::modem
