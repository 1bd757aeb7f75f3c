#include "modem/port/usb.hpp"

#include "common/files.hpp"
#include "common/ranges.hpp"
#include "modem/port/serial_port.hpp"
#include "modem/port/udev_device.hpp"

#include <fcntl.h>
#include <ifaddrs.h>
#include <libserialport.h>
#include <linux/usbdevice_fs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <thread>

namespace gcs::modem {
namespace {

/// Huawei, ZTE, Quectel, SIMCom, u-blox, Telit, Cinterion, Sierra, Alcatel, Fibocom, and the maker
/// of the E3372-325.
constexpr std::array<std::string_view, 11> modem_makers{
    "12d1", "19d2", "2c7c", "1e0e", "1546", "1bc7", "1e2d", "1199", "1bbb", "2cb7", "3566"};
constexpr std::array<std::string_view, 3> modem_drivers{"option", "qcserial", "sierra"};

bool is_modem_maker(std::string_view id) {
    return contains(modem_makers, id.substr(0, id.find(':')));
}

/// A serial port on the USB bus, as libserialport lists it.
struct ListedPort {
    fs::path device;
    fs::path node;
    std::string id;
    std::string product;
    /// The maker, product and serial number, which make up the link under /dev/serial/by-id.
    std::string fingerprint;
};

std::vector<ListedPort> list_usb_ports() {
    sp_port** list = nullptr;
    if (sp_list_ports(&list) != SP_OK) {
        return {};
    }
    const Handle<sp_port*, sp_free_port_list> owner(list);
    const auto text = [](const char* any) { return std::string(any != nullptr ? any : ""); };
    std::vector<ListedPort> ports;
    for (sp_port** port = list; *port != nullptr; ++port) {
        int bus = 0;
        int address = 0;
        int maker = 0;
        int model = 0;
        if (sp_get_port_usb_bus_address(*port, &bus, &address) == SP_OK &&
            sp_get_port_usb_vid_pid(*port, &maker, &model) == SP_OK) {
            const std::string product = text(sp_get_port_usb_product(*port));
            ports.push_back({sp_get_port_name(*port),
                             fmt::format("/dev/bus/usb/{:03}/{:03}", bus, address),
                             fmt::format("{:04x}:{:04x}", maker, model), product,
                             text(sp_get_port_usb_manufacturer(*port)) + product +
                                 text(sp_get_port_usb_serial(*port))});
        }
    }
    // So that ttyUSB9 comes before ttyUSB10.
    std::ranges::sort(ports, {}, [](const ListedPort& port) {
        return std::tuple(port.node, port.device.native().size(), port.device);
    });
    return ports;
}

/// A link by id follows a stick from socket to socket, but twins without serial numbers share it.
fs::path lasting_name(const UdevDevice& tty, bool has_twin) {
    for (const char* kind : {has_twin ? "by-path" : "by-id", "by-path"}) {
        for (const fs::path& link : tty.links()) {
            if (link.parent_path() == fs::path("/dev/serial") / kind) {
                return link;
            }
        }
    }
    return tty.property("DEVNAME");
}

/// Huawei tells its ports by the last digit of their protocols. Its older sticks, such as the E150,
/// state none, and have the port for data first and the one for programs third.
UsbPort::Use use_at_huawei(const UdevDevice& interface) {
    const std::string protocol = interface.attribute("bInterfaceProtocol");
    const bool is_stated = protocol != "ff" && protocol != "00";
    const std::string number = interface.attribute("bInterfaceNumber");
    if (is_stated ? protocol.ends_with('2') : number == "02") {
        return UsbPort::Use::primary;
    }
    const bool is_for_data =
        is_stated ? protocol.ends_with('1') || protocol == "10" : number == "00";
    return is_for_data ? UsbPort::Use::data : UsbPort::Use::unknown;
}

UsbPort::Use use_of(const UdevDevice& tty, const UdevDevice& interface, std::string_view id) {
    using enum UsbPort::Use;
    for (const auto& [tag, use] : {std::pair("ID_MM_PORT_TYPE_AT_PRIMARY", primary),
                                   std::pair("ID_MM_PORT_TYPE_AT_SECONDARY", secondary),
                                   std::pair("ID_MM_PORT_TYPE_AT_PPP", data)}) {
        if (tty.property(tag) == "1") {
            return use;
        }
    }
    return id.starts_with("12d1") ? use_at_huawei(interface) : unknown;
}

/// The known modems, and unknown devices of the USB modem class, which microcontrollers claim too.
std::vector<UsbStick> possible_modems() {
    const std::vector<ListedPort> ports = list_usb_ports();
    std::vector<UsbStick> sticks;
    for (const ListedPort& port : ports) {
        const auto tty = UdevDevice::of_node(port.device);
        const auto interface = tty ? tty->usb_ancestor("usb_interface") : std::nullopt;
        const std::string driver = interface ? interface->driver() : "";
        const bool is_known = is_modem_maker(port.id) || contains(modem_drivers, driver);
        if (!interface || (!is_known && driver != "cdc_acm")) {
            continue;
        }
        if (sticks.empty() || sticks.back().node != port.node) {
            sticks.push_back({port.id, port.product, is_known, {}, port.node});
        }
        const bool has_twin = std::ranges::any_of(ports, [&port](const ListedPort& other) {
            return other.fingerprint == port.fingerprint && other.node != port.node;
        });
        sticks.back().ports.push_back(
            {port.device, lasting_name(*tty, has_twin), use_of(*tty, *interface, port.id)});
    }
    for (UsbStick& stick : sticks) {
        std::ranges::stable_sort(stick.ports, {}, &UsbPort::use);
    }
    return sticks;
}

/// An interface gives itself a link-local address even when it has no connection.
bool is_link_local(const sockaddr& address) {
    if (address.sa_family == AF_INET6) {
        return IN6_IS_ADDR_LINKLOCAL(&reinterpret_cast<const sockaddr_in6&>(address).sin6_addr);
    }
    return ntohl(reinterpret_cast<const sockaddr_in&>(address).sin_addr.s_addr) >> 16 == 0xA9FE;
}

bool has_address(const std::string& interface) {
    ifaddrs* list = nullptr;
    if (::getifaddrs(&list) != 0) {
        return true; // In doubt, the user is asked.
    }
    const Handle<ifaddrs, ::freeifaddrs> owner(list);
    for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
        const int family = entry->ifa_addr != nullptr ? entry->ifa_addr->sa_family : AF_UNSPEC;
        if (entry->ifa_name == interface && (entry->ifa_flags & IFF_UP) != 0 &&
            (family == AF_INET || family == AF_INET6) && !is_link_local(*entry->ifa_addr)) {
            return true;
        }
    }
    return false;
}

/// A bridge or a multiplexer on top of an interface holds the address in its place.
bool is_in_use(const UdevDevice& network) {
    return has_address(network.name()) ||
           std::ranges::any_of(list_folder(network.folder()), [](const fs::path& entry) {
               return entry.filename().native().starts_with("upper_");
           });
}

std::vector<UdevDevice> networks_of(const UsbStick& stick) {
    const auto device = UdevDevice::of_node(stick.node);
    return device ? device->descendants("net") : std::vector<UdevDevice>();
}

std::string_view why_portless(const UdevDevice& stick) {
    if (!stick.descendants("net").empty()) {
        return "is a network card with no AT port (HiLink): use a stick with modem firmware";
    }
    const bool is_storage =
        std::ranges::any_of(stick.descendants("usb"), [](const UdevDevice& any) {
            return any.attribute("bInterfaceClass") == "08";
        });
    return is_storage ? "is still posing as a CD-ROM: install usb-modeswitch, and plug it in again"
                      : "has no serial port: the kernel has no driver for it";
}

} // namespace

bool UsbStick::has_modem_maker() const {
    return is_modem_maker(id);
}

bool UsbStick::has_network_interface() const {
    return !networks_of(*this).empty();
}

std::optional<std::string> UsbStick::connection() const {
    for (const UdevDevice& network : networks_of(*this)) {
        if (is_in_use(network)) {
            return network.name();
        }
    }
    const auto port = std::ranges::find_if(ports, SerialPort::carries_ppp, &UsbPort::device);
    return port == ports.end() ? std::nullopt : std::optional("PPP on " + port->device.string());
}

std::vector<UsbStick> find_usb_sticks() {
    return those_of(possible_modems(), &UsbStick::is_known);
}

std::optional<UsbStick> usb_stick_of(const fs::path& port) {
    std::error_code ignored;
    const fs::path device = fs::canonical(port, ignored);
    for (const UsbStick& stick : possible_modems()) {
        if (contains(stick.ports, device, &UsbPort::device)) {
            return stick;
        }
    }
    return std::nullopt;
}

std::vector<std::string> troubles_of_portless_sticks() {
    std::vector<std::string> troubles;
    for (const UdevDevice& device : UdevDevice::all("usb", "usb_device")) {
        const std::string id = device.attribute("idVendor") + ':' + device.attribute("idProduct");
        if (is_modem_maker(id) && device.descendants("tty").empty()) {
            troubles.push_back(fmt::format("the stick {} ({}) {}", device.attribute("product"), id,
                                           why_portless(device)));
        }
    }
    return troubles;
}

Result<void> reset_usb_stick(const fs::path& port) {
    const std::optional<UsbStick> stick = usb_stick_of(port);
    if (!stick) {
        return failure("{} is not on a USB modem", port.string());
    }
    FileDescriptor node(::open(stick->node.c_str(), O_WRONLY | O_CLOEXEC));
    if (!node) {
        return failure("cannot open {}: {}; gcsd may reset only a modem that 'gcsctl setup' has "
                       "claimed whole",
                       stick->node.string(), last_error());
    }
    // The call blocks for seconds. The thread shares nothing, and the modem shows the result.
    std::thread([held = std::move(node)] { ::ioctl(held.get(), USBDEVFS_RESET, 0); }).detach();
    return {};
}

} // namespace gcs::modem
