#pragma once

#include "common/text.hpp"
#include "common/time.hpp"

#include <string>
#include <vector>

namespace gcs::modem {

/// What the user has configured for one modem. An empty string means not set.
struct Settings {
    std::string pin;
    /// Used in place of the SMS centre that the SIM names.
    std::string sms_centre;
    /// The IMEI that the modem must have. Any other modem on the port is left alone.
    std::string imei;
    /// Run at the end of each set-up.
    std::vector<std::string> setup_commands;
    /// Whether each SMS asks for a delivery report. Some carriers bill those.
    bool wants_reports = true;
    /// How long a command may take. The waits between the remedies for a hang derive from it.
    Duration command_timeout = std::chrono::seconds(10);
    /// How long the network may take over an SMS: the longest that any vendor's manual allows.
    Duration send_timeout = std::chrono::seconds(180);

    /// Whether `setup_commands` set `name`, such as "+CNMI". The driver then leaves it alone.
    bool sets(std::string_view name) const {
        return std::ranges::any_of(setup_commands, [name](const std::string& command) {
            return upper_case(command).find(std::string(name) + '=') != std::string::npos;
        });
    }

    bool operator==(const Settings&) const = default;
};

} // namespace gcs::modem
