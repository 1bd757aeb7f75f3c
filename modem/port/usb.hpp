#pragma once

// What Linux knows of the modems on the USB bus.

#include "common/result.hpp"

#include <filesystem>
#include <vector>

namespace gcs::modem {

struct UsbStick {
    enum class Mode {
        /// It has serial ports, of which some may speak AT.
        serial,
        /// Huawei's firmware that makes it a network card.
        hilink,
        /// It poses as a CD-ROM until usb_modeswitch has been at it.
        storage,
        no_driver,
    };

    /// As in "12d1:1506".
    std::string id;
    std::string product;
    Mode mode = Mode::no_driver;
    /// For each of its ports, in the order of their interfaces, the name that is likeliest to last.
    std::vector<std::filesystem::path> ports;
    /// Through which it is reset.
    std::filesystem::path node;

    /// Why it has no port, and what to do about that. Empty if it has one.
    std::string trouble() const;
};

/// The devices that are modems by their maker or their driver. Plain serial adapters are left out:
/// anything may be behind one. `root` is where /sys and /dev are.
std::vector<UsbStick> find_usb_sticks(const std::filesystem::path& root = "/");

/// Has the kernel reset the stick that this port belongs to, and does not wait for that.
Result<void> reset_usb_stick(const std::filesystem::path& port);

} // namespace gcs::modem
