#pragma once

#include "common/phone_number.hpp"

#include <optional>
#include <string>

namespace gcs::modem {

/// This many disconnections in a day suggest a fault, and not somebody pulling the plug.
constexpr std::size_t suspicious_disconnections = 3;

/// Why a modem cannot send or receive. Each problem calls for a different action by the user.
enum class Problem {
    no_device,
    no_permission,
    port_in_use,
    bad_port,
    silent,
    hung,
    wrong_modem,
    sim_busy,
    no_sim,
    pin_needed,
    pin_wrong,
    pin_last_try,
    sim_blocked,
    no_pdu_mode,
    no_storage,
    radio_off,
    no_network,
    refusing,
};

struct Fault {
    Problem problem = Problem::silent;
    /// A sentence for the user.
    std::string detail;

    bool operator==(const Fault&) const = default;
};

template <class Value>
using Checked = tl::expected<Value, Fault>;

template <class... Arguments>
tl::unexpected<Fault> fault(Problem problem, fmt::format_string<Arguments...> format,
                            Arguments&&... arguments) {
    return tl::unexpected(
        Fault{problem, fmt::format(format, std::forward<Arguments>(arguments)...)});
}

inline Fault login_console() {
    return {
        Problem::port_in_use,
        "a login console has this port. On a Raspberry Pi, turn that off in raspi-config, under "
        "Interface Options and Serial Port, and restart"};
}

/// What a modem and its SIM say of themselves. What they do not say is empty.
struct Identity {
    std::string manufacturer;
    std::string model;
    std::string imei;
    std::string imsi;
    std::optional<PhoneNumber> number;

    bool operator==(const Identity&) const = default;
};

enum class Registration { unknown, none, searching, denied, home, roaming };

struct Network {
    Registration registration = Registration::unknown;
    std::optional<int> signal_dbm;
    std::string operator_name;
    /// "2G" to "5G".
    std::string technology;
    /// Nothing until the SIM has answered, and empty if the SIM names no SMS centre.
    std::optional<std::string> sms_centre;

    /// A modem that will not say is taken to be registered.
    bool is_usable() const {
        return registration == Registration::unknown || registration >= Registration::home;
    }

    bool operator==(const Network&) const = default;
};

struct ModemStatus {
    enum class State { absent, starting, searching, ready, failed, paused };

    State state = State::absent;
    std::optional<Fault> fault;
    /// Nothing until set-up has succeeded.
    std::optional<Identity> identity;
    Network network;

    bool operator==(const ModemStatus&) const = default;
};

} // namespace gcs::modem
