#include "daemon/config/sections.hpp"

#include "common/files.hpp"
#include "daemon/config/keys.hpp"
#include "protocol/base/names.hpp"

#include <fmt/format.h>

#include <array>
#include <ranges>

namespace gcs::daemon {
namespace {

constexpr std::array encodings{Encoding::gsm7, Encoding::ucs2, Encoding::eight_bit};

Encoding encoding_from(Value value) {
    const auto* const found =
        std::ranges::find(encodings, fold(value), [](Encoding any) { return name_of(any); });
    if (found == encodings.end()) {
        reject_value("'{}' is none of gsm7, ucs2 and 8bit", value);
    }
    return *found;
}

int percent_from(Value value) {
    const auto number = parse_number(trim(value, " %"));
    if (!value.ends_with('%') || !number || *number < 0 || *number > 50) {
        reject_value("'{}' is not a share from 0% to 50%", value);
    }
    return *number;
}

std::optional<int> limit_from(Value value) {
    if (fold(value) == "unlimited") {
        return std::nullopt;
    }
    const auto number = parse_number(value);
    if (!number || *number < 0) {
        reject_value("'{}' is not a whole number in plain digits, or 'unlimited'", value);
    }
    return number;
}

/// The IMEI without its check digit, which some modems leave out.
std::string imei_from(Value value) {
    constexpr std::size_t telling_digits = 14;
    if (!is_digits(value, telling_digits, telling_digits + 2)) {
        reject_value("'{}' is not the 15 digits that 'gcsctl doctor' shows", value);
    }
    return value.substr(0, telling_digits);
}

std::string command_from(Value value) {
    if (!upper_case(value).starts_with("AT") || printable(value) != value) {
        reject_value("a command is one line that starts with AT");
    }
    return value;
}

std::vector<std::string> ussd_codes_from(Value value) {
    std::vector<std::string> codes = items_from(value);
    for (const std::string& code : codes) {
        if (code.empty() || code.find_first_not_of("0123456789*#") != std::string::npos) {
            reject_value("'{}' is not a code such as *100#; part several with commas", code);
        }
    }
    return codes;
}

Keys port_keys(PortConfig& port, const fs::path& folder) {
    modem::Settings& driver = port.driver;
    return {{"device", [&](Value value) { port.device = folder / value; }},
            {"baud_rate", [&](Value value) { port.baud_rate = count_from(value); }},
            {"imei", [&](Value value) { driver.imei = imei_from(value); }},
            {"sms_centre",
             [&](Value value) { driver.sms_centre = checked(PhoneNumber::parse(value)).text(); }},
            {"setup", [&](Value value) { driver.setup_commands.push_back(command_from(value)); }},
            {"delivery_reports", [&](Value value) { driver.wants_reports = yes_or_no(value); }},
            {"command_timeout",
             [&](Value value) { driver.command_timeout = duration_from(value, 100ms, 10min); }},
            {"send_timeout",
             [&](Value value) { driver.send_timeout = duration_from(value, 100ms, 1h); }}};
}

Keys sending_keys(ModemConfig& modem) {
    return {
        {"number", [&](Value value) { modem.number = checked(PhoneNumber::parse(value)); }},
        {"encoding", [&](Value value) { modem.encoding = encoding_from(value); }},
        {"validity", [&](Value value) { modem.validity = duration_from(value, 1s, 30 * 24h); }},
        {"sms_per_day", [&](Value value) { modem.sms_per_day = limit_from(value); }},
        {"sms_per_month", [&](Value value) { modem.sms_per_month = limit_from(value); }},
        {"reserve", [&](Value value) { modem.reserve_percent = percent_from(value); }},
        {"urgent_reserve", [&](Value value) { modem.urgent_percent = percent_from(value); }},
        {"ussd_codes", [&](Value value) { modem.ussd_codes = ussd_codes_from(value); }},
        {"pace", [&](Value value) { modem.pace = duration_from(value, 0s, 1h); }},
        {"allowed_prefixes", [&](Value value) { modem.allowed_prefixes = prefixes_from(value); }},
        {"preferred_prefixes",
         [&](Value value) { modem.preferred_prefixes = prefixes_from(value); }}};
}

} // namespace

ModemConfig read_modem(const IniSection& section, const fs::path& folder,
                       const std::vector<ModemConfig>& earlier) {
    ModemConfig modem{.name = section.name.empty() ? "main" : section.name};
    Keys keys = port_keys(modem.port, folder);
    keys.merge(sending_keys(modem));
    keys["pin_file"] = [&](Value value) { modem.pin_file = folder / value; };
    keys["pin"] = [](Value) {
        reject_value("others can read this file, so put the PIN into one of its own and name "
                     "that as 'pin_file'");
    };
    read_keys(section, keys, {"device"}, {"setup"});
    for (const ModemConfig& other : earlier) {
        if (protocol::same_name(other.name, modem.name) || other.port.device == modem.port.device ||
            (modem.number && other.number == modem.number)) {
            reject_line(section.line, "the modem '{}' has this name, device or number already",
                        other.name);
        }
    }
    return modem;
}

Result<std::string> load_pin(const ModemConfig& modem) {
    fs::path file = modem.pin_file;
    if (const char* credentials = std::getenv("CREDENTIALS_DIRECTORY");
        file.empty() && credentials != nullptr) {
        std::error_code ignored;
        const fs::path passed = fs::path(credentials) / ("pin_" + modem.name);
        file = fs::exists(passed, ignored) ? passed : "";
    }
    if (file.empty()) {
        return "";
    }
    return read_file(file, 4096).and_then([&file](const std::string& text) -> Result<std::string> {
        constexpr std::string_view space_and_byte_order_mark = " \t\r\n\xEF\xBB\xBF";
        const std::string_view pin = trim(text, space_and_byte_order_mark);
        if (!is_digits(pin, 4, 8)) {
            return failure("{} must hold 4 to 8 digits and nothing else", file.string());
        }
        return std::string(pin);
    });
}

std::string describe(const ModemConfig& modem) {
    std::string text = fmt::format("\n[modem {}]\n", modem.name);
    const auto add = [&text](std::string_view key, const std::string& value) {
        text += value.empty() ? "" : fmt::format("{} = {}\n", key, value);
    };
    const auto limit = [](std::optional<int> value) {
        return value ? std::to_string(*value) : "unlimited";
    };
    const modem::Settings& driver = modem.port.driver;
    add("device", modem.port.device);
    add("baud_rate", std::to_string(modem.port.baud_rate));
    add("encoding", std::string(name_of(modem.encoding)));
    add("number", modem.number ? modem.number->text() : "");
    add("pin_file", modem.pin_file);
    add("imei", driver.imei);
    add("sms_centre", driver.sms_centre);
    for (const std::string& command : driver.setup_commands) {
        add("setup", command);
    }
    add("delivery_reports", driver.wants_reports ? "yes" : "no");
    add("command_timeout", format_duration(driver.command_timeout));
    add("send_timeout", format_duration(driver.send_timeout));
    add("validity", format_duration(modem.validity));
    add("sms_per_day", limit(modem.sms_per_day));
    add("sms_per_month", limit(modem.sms_per_month));
    add("reserve", fmt::format("{}%", modem.reserve_percent));
    add("urgent_reserve", fmt::format("{}%", modem.urgent_percent));
    add("pace", modem.pace > 0s ? format_duration(modem.pace) : "");
    add("allowed_prefixes", fmt::format("{}", fmt::join(modem.allowed_prefixes, ", ")));
    add("preferred_prefixes", fmt::format("{}", fmt::join(modem.preferred_prefixes, ", ")));
    add("ussd_codes", fmt::format("{}", fmt::join(modem.ussd_codes, ", ")));
    return text;
}

std::string_view name_of(Encoding encoding) {
    constexpr std::array names{"gsm7", "ucs2", "8bit"};
    return names.at(static_cast<std::size_t>(encoding));
}

} // namespace gcs::daemon
