#pragma once

// What Linux knows of the modems on the USB bus.

#include "common/result.hpp"

#include <filesystem>
#include <optional>
#include <vector>

namespace gcs::modem {

struct UsbPort {
    /// What the port is for, as far as its maker or ModemManager's rules tell. Best for gcsd first.
    enum class Use {
        /// The AT port that gets the notifications.
        primary,
        secondary,
        unknown,
        /// The one on which pppd dials.
        data,
    };

    /// As in /dev/ttyUSB2.
    std::filesystem::path device;
    /// The name that is likeliest to be the same after a replug.
    std::filesystem::path lasting_name;
    Use use = Use::unknown;
};

struct UsbStick {
    /// As in "12d1:1506".
    std::string id;
    std::string product;
    /// Whether the stick's maker or driver shows it to be a modem.
    bool is_known = false;
    /// The stick's ports, in the order in which to try them. Not all speak AT.
    std::vector<UsbPort> ports;
    /// The stick's node under /dev/bus/usb, through which it is reset.
    std::filesystem::path node;

    /// Whether the stick's maker makes little else than modems.
    bool has_modem_maker() const;
    bool has_network_interface() const;
    /// The network interface or port over which the stick carries a data connection, if any.
    std::optional<std::string> connection() const;
};

/// The known modems that have ports. Other serial devices are left out: anything may be behind one.
std::vector<UsbStick> find_usb_sticks();
/// The modem that this port belongs to, even if `is_known` is false. Nothing for a serial adapter.
std::optional<UsbStick> usb_stick_of(const std::filesystem::path& port);
/// For each known modem that has no port, why that is and what to do about it.
std::vector<std::string> troubles_of_portless_sticks();

/// Has the kernel reset the stick that this port belongs to, and does not wait for that.
Result<void> reset_usb_stick(const std::filesystem::path& port);

} // namespace gcs::modem
