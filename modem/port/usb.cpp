#include "modem/port/usb.hpp"

#include "common/file_descriptor.hpp"
#include "common/files.hpp"
#include "common/text.hpp"

#include <fcntl.h>
#include <linux/usbdevice_fs.h>
#include <sys/ioctl.h>

#include <array>
#include <map>
#include <thread>

namespace gcs::modem {
namespace {

namespace fs = std::filesystem;

/// Huawei, ZTE, Quectel, SIMCom, u-blox, Telit, Cinterion, Sierra, Alcatel and Fibocom. The udev
/// rules name the same.
constexpr std::array<std::string_view, 10> modem_makers{"12d1", "19d2", "2c7c", "1e0e", "1546",
                                                        "1bc7", "1e2d", "1199", "1bbb", "2cb7"};
constexpr std::array<std::string_view, 3> modem_drivers{"option", "qcserial", "sierra"};
constexpr std::string_view storage_class = "08";

std::string attribute(const fs::path& file) {
    return std::string(trim(read_file(file, 4096).value_or("")));
}

fs::path target_of(const fs::path& link) {
    std::error_code ignored;
    return fs::canonical(link, ignored);
}

/// The driver for serial adapters puts its port into the interface, and cdc_acm into a subfolder.
std::vector<std::string> ttys_of(const fs::path& interface) {
    std::vector<std::string> names;
    for (const fs::path& folder : {interface, interface / "tty"}) {
        for (const fs::path& entry : list_folder(folder)) {
            const std::string name = entry.filename();
            if (name.starts_with("ttyUSB") || name.starts_with("ttyACM")) {
                names.push_back(name);
            }
        }
    }
    return names;
}

/// A link by id follows a stick from socket to socket, but twins without serial numbers share it.
fs::path lasting_name(const fs::path& root, const std::string& tty, bool has_twin) {
    fs::path device = root / "dev" / tty;
    for (const char* kind : {has_twin ? "by-path" : "by-id", "by-path"}) {
        for (const fs::path& link : list_folder(root / "dev/serial" / kind)) {
            if (target_of(link) == target_of(device)) {
                return link;
            }
        }
    }
    return device;
}

std::string fingerprint(const fs::path& device) {
    return attribute(device / "manufacturer") + attribute(device / "product") +
           attribute(device / "serial");
}

fs::path node_of(const fs::path& root, const fs::path& device) {
    return root / fmt::format("dev/bus/usb/{:0>3}/{:0>3}", attribute(device / "busnum"),
                              attribute(device / "devnum"));
}

std::optional<UsbStick> examine(const fs::path& root, const fs::path& device, bool has_twin) {
    const std::string maker = attribute(device / "idVendor");
    UsbStick stick{.id = maker + ':' + attribute(device / "idProduct"),
                   .product = attribute(device / "product"),
                   .node = node_of(root, device)};
    bool is_modem = std::ranges::count(modem_makers, maker) > 0;
    for (const fs::path& interface : list_folder(device)) {
        if (interface.filename().string().find(':') == std::string::npos) {
            continue;
        }
        const std::string driver = target_of(interface / "driver").filename();
        is_modem = is_modem || std::ranges::count(modem_drivers, driver) > 0;
        for (const std::string& tty : ttys_of(interface)) {
            stick.ports.push_back(lasting_name(root, tty, has_twin));
            stick.mode = UsbStick::Mode::serial;
        }
        if (!list_folder(interface / "net").empty()) {
            stick.mode = std::min(stick.mode, UsbStick::Mode::hilink);
        } else if (attribute(interface / "bInterfaceClass") == storage_class) {
            stick.mode = std::min(stick.mode, UsbStick::Mode::storage);
        }
    }
    return is_modem ? std::optional(stick) : std::nullopt;
}

} // namespace

std::string UsbStick::trouble() const {
    constexpr std::array troubles{
        "", "is a network card with no AT port (HiLink): use a stick with modem firmware",
        "is still posing as a CD-ROM: install usb-modeswitch, and plug it in again",
        "has no serial port: the kernel has no driver for it"};
    return mode == Mode::serial ? ""
                                : fmt::format("the stick {} ({}) {}", product, id,
                                              troubles.at(static_cast<std::size_t>(mode)));
}

std::vector<UsbStick> find_usb_sticks(const fs::path& root) {
    std::vector<fs::path> devices = list_folder(root / "sys/bus/usb/devices");
    std::erase_if(devices, [](const fs::path& any) { return attribute(any / "idVendor").empty(); });
    std::map<std::string, int> alike;
    for (const fs::path& device : devices) {
        ++alike[fingerprint(device)];
    }
    std::vector<UsbStick> sticks;
    for (const fs::path& device : devices) {
        if (auto stick = examine(root, device, alike[fingerprint(device)] > 1)) {
            sticks.push_back(std::move(*stick));
        }
    }
    return sticks;
}

Result<void> reset_usb_stick(const fs::path& port) {
    for (const UsbStick& stick : find_usb_sticks()) {
        if (std::ranges::count(stick.ports, target_of(port), target_of) == 0) {
            continue;
        }
        FileDescriptor node(::open(stick.node.c_str(), O_WRONLY | O_CLOEXEC));
        if (!node) {
            return failure("cannot open {}: {}", stick.node.string(), last_error());
        }
        // The call blocks for seconds. The thread shares nothing, and the modem shows the result.
        std::thread([held = std::move(node)] { ::ioctl(held.get(), USBDEVFS_RESET, 0); }).detach();
        return {};
    }
    return failure("{} is not on a USB modem", port.string());
}

} // namespace gcs::modem
