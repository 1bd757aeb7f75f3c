#include "modem/masking.hpp"

#include "common/overloaded.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"
#include "modem/at/line.hpp"
#include "modem/pdu/pdu.hpp"

#include <fmt/format.h>

#include <array>

namespace gcs::modem {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

/// The commands and answers whose values are settings and states.
constexpr auto harmless_names =
    std::to_array<std::string_view>({"+CDSI", "+CGMI", "+CGMM", "+CGMR", "+CME ERROR", "+CMS ERROR",
                                     "+CMTI", "+COPS", "+CPMS", "+CSCS", "+QURCCFG", "^SMMEMFULL"});
constexpr auto harmless_lines = std::to_array<std::string_view>(
    {">", "AT", "ATE0", "CALL READY", "COMMAND NOT SUPPORT", "ERROR", "NO CARRIER", "OK", "PB DONE",
     "RDY", "RING", "SMS DONE", "SMS READY"});
constexpr auto questions_about_model =
    std::to_array<std::string_view>({"AT+CGMI", "AT+CGMM", "AT+CGMR"});

std::string form_of(const UserData& user_data) {
    return fmt::format("coding {:02X}, header [{:02X}], {} units", user_data.coding_scheme,
                       fmt::join(collect(user_data.header, &HeaderElement::identifier), " "),
                       user_data.units.size());
}

std::string form_of(const Result<Pdu>& pdu) {
    if (!pdu) {
        return pdu.error();
    }
    return std::visit(
        Overloaded{[](const Deliver& sms) {
                       return fmt::format("SMS-DELIVER, protocol {:02X}, {}", sms.protocol,
                                          form_of(sms.user_data));
                   },
                   [](const Submit& sms) { return "SMS-SUBMIT, " + form_of(sms.user_data); },
                   [](const StatusReport& report) {
                       return fmt::format("SMS-STATUS-REPORT, reference {}, status {}",
                                          report.reference, report.status);
                   }},
        *pdu);
}

/// Small numbers are counts and codes, and stay. A PIN has four digits or more.
std::string mask_value(std::string_view value) {
    value = trim(value);
    const bool is_small =
        value.size() <= 3 && value.find_first_not_of(decimal_digits) == std::string_view::npos;
    if (is_small || value == R"("")") {
        return std::string(value);
    }
    return value.starts_with('"') ? R"("***")" : "***";
}

std::string mask_values(std::string_view list) {
    std::vector<std::string> values;
    bool is_quoted = false;
    for (std::size_t start = 0, end = 0; end <= list.size(); ++end) {
        if (end == list.size() || (list[end] == ',' && !is_quoted)) {
            values.push_back(mask_value(list.substr(start, end - start)));
            start = end + 1;
        } else if (list[end] == '"') {
            is_quoted = !is_quoted;
        }
    }
    return fmt::format("{}", fmt::join(values, ","));
}

/// The name in "AT+CMGR=1" or "+CMGR: 0,,24". Empty if the line is no command or answer.
std::string name_in(std::string_view line) {
    const std::size_t end = line.find_first_of(":=?");
    const std::string head(line.substr(0, end));
    // A modem writes its names in capitals and with a colon, which a line of a text seldom is.
    const bool is_command = upper_case(head).starts_with("AT");
    if (!is_command && end == std::string_view::npos) {
        return {};
    }
    const std::string name = is_command ? upper_case(head).substr(2) : head;
    const bool is_name =
        name.size() > 1 && name.find_first_of("+^*%#$") == 0 &&
        name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ", 1) == std::string::npos;
    return is_name || contains(harmless_names, name) ? name : "";
}

std::string mask_named_line(std::string_view line, const std::string& name) {
    const std::size_t end = std::min(line.find_first_of(":=?"), line.size() - 1) + 1;
    const std::string_view head = line.substr(0, end);
    const std::string_view values = line.substr(end);
    const bool is_answer = head.ends_with(':');
    // A second command may follow a semicolon.
    const bool is_harmless = (contains(harmless_names, name) || (name == "+CPIN" && is_answer)) &&
                             values.find(';') == std::string_view::npos;
    if (is_harmless || values.empty() || values == "?") {
        return mask_numbers(printable(line));
    }
    // The text of a USSD answer may have no quotes, and so pass for a list of numbers.
    const std::size_t kept = name == "+CUSD" ? values.find(',') : std::string_view::npos;
    return fmt::format("{}{}{}{}", head, is_answer ? " " : "", mask_values(values.substr(0, kept)),
                       kept == std::string_view::npos ? "" : ",***");
}

} // namespace

std::string mask_line(std::string_view line, std::string_view command) {
    if (const std::string name = name_in(line); !name.empty()) {
        return mask_named_line(line, name);
    }
    constexpr std::size_t longest_serial_number = 20;
    if (const auto pdu = from_hex(line); pdu && line.size() > longest_serial_number) {
        return fmt::format("<{} bytes: {}>", pdu->size(), form_of(decode_pdu(*pdu)));
    }
    if (contains(harmless_lines, upper_case(line)) || contains(questions_about_model, command)) {
        return mask_numbers(printable(line));
    }
    if (is_login_prompt(Line::parse(line))) {
        return "<a login prompt>";
    }
    const bool is_number = line.find_first_not_of(decimal_digits) == std::string_view::npos;
    return fmt::format("<{} {}>", line.size(), is_number ? "digits" : "characters");
}

std::string mask_numbers(std::string text) {
    constexpr std::size_t shortest_secret = 5;
    for (std::size_t start = text.find_first_of(decimal_digits); start != std::string::npos;) {
        const std::size_t end =
            std::min(text.find_first_not_of(decimal_digits, start), text.size());
        if (end - start >= shortest_secret) {
            text.replace(start, end - start, end - start, '*');
        }
        start = text.find_first_of(decimal_digits, end);
    }
    return text;
}

} // namespace gcs::modem
