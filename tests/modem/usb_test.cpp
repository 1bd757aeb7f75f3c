#include "modem/port/usb.hpp"

#include <doctest/doctest.h>
#include <unistd.h>

#include <fstream>

namespace gcs::modem {
namespace {

namespace fs = std::filesystem;

/// A made-up /sys and /dev.
struct Bus {
    Bus() = default;
    Bus(const Bus&) = delete;
    Bus& operator=(const Bus&) = delete;
    ~Bus() { fs::remove_all(root); }

    static void write(const fs::path& file, const std::string& text) {
        fs::create_directories(file.parent_path());
        std::ofstream(file) << text << '\n';
    }

    static void link(const fs::path& name, const fs::path& target) {
        fs::create_directories(name.parent_path());
        fs::remove(name);
        fs::create_symlink(target, name);
    }

    fs::path plug(const std::string& socket, const std::string& maker,
                  const std::string& product) const {
        const fs::path device = root / "sys/bus/usb/devices" / socket;
        write(device / "idVendor", maker);
        write(device / "idProduct", "1506");
        write(device / "product", product);
        write(device / "busnum", "1");
        write(device / "devnum", "12");
        return device / (socket + ":1.0");
    }

    void add_port(const fs::path& interface, const std::string& tty, const std::string& id) const {
        write(interface / (tty.starts_with("ttyACM") ? "tty" : "") / tty / "uevent", "");
        write(root / "dev" / tty, "");
        link(root / "dev/serial/by-id" / id, "../../" + tty);
        link(root / "dev/serial/by-path" / interface.filename(), "../../" + tty);
    }

    std::vector<std::string> found() const {
        std::vector<std::string> lines;
        for (const UsbStick& stick : find_usb_sticks(root)) {
            lines.push_back(stick.ports.empty()
                                ? stick.trouble()
                                : stick.ports.front().lexically_relative(root).string());
        }
        return lines;
    }

    fs::path root = fs::temp_directory_path() / fmt::format("gcsd-usb-{}", ::getpid());
};

TEST_CASE_FIXTURE(Bus, "a stick is named by its id, and twins by their sockets") {
    add_port(plug("1-1", "12d1", "HUAWEI Mobile"), "ttyUSB0", "huawei");
    add_port(plug("1-2", "1546", "SARA"), "ttyACM0", "u-blox");
    CHECK(found() ==
          std::vector<std::string>{"dev/serial/by-id/huawei", "dev/serial/by-id/u-blox"});
    CHECK(find_usb_sticks(root).at(0).node == root / "dev/bus/usb/001/012");

    add_port(plug("1-3", "12d1", "HUAWEI Mobile"), "ttyUSB1", "huawei");
    CHECK(found() == std::vector<std::string>{"dev/serial/by-path/1-1:1.0",
                                              "dev/serial/by-id/u-blox",
                                              "dev/serial/by-path/1-3:1.0"});
}

TEST_CASE_FIXTURE(Bus, "an unknown maker counts only with a modem's driver") {
    const fs::path interface = plug("1-1", "0403", "Pump controller");
    add_port(interface, "ttyUSB0", "pump");
    CHECK(found().empty());
    fs::create_directories(root / "sys/drivers/option");
    link(interface / "driver", root / "sys/drivers/option");
    CHECK(found().size() == 1);
}

TEST_CASE_FIXTURE(Bus, "no-at-port: it says which case it has found") {
    write(plug("1-1", "12d1", "E3372") / "net/eth1/uevent", "");
    write(plug("1-2", "19d2", "MF190") / "bInterfaceClass", "08");
    CHECK(found() ==
          std::vector<std::string>{"the stick E3372 (12d1:1506) is a network card with no AT port "
                                   "(HiLink): use a stick with modem firmware",
                                   "the stick MF190 (19d2:1506) is still posing as a CD-ROM: "
                                   "install usb-modeswitch, and plug it in again"});
}

} // namespace
} // namespace gcs::modem
