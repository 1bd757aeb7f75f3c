#include "modem/port/serial_port.hpp"
#include "modem/port/uart.hpp"
#include "sim/carrier/pty.hpp"
#include "tests/support/temporary_folder.hpp"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <poll.h>
#include <termios.h>

#include <fstream>
#include <optional>

namespace gcs::modem {
namespace {

namespace fs = std::filesystem;

short wait_on(int descriptor) {
    pollfd wait{descriptor, POLLIN, 0};
    REQUIRE(::poll(&wait, 1, 60'000) == 1);
    return wait.revents;
}

TEST_CASE("a port carries every byte, is ours alone, and shows a hang-up") {
    const test::TemporaryFolder folder;
    const fs::path link = folder.root / "modem";
    std::optional<sim::Pty> modem(link);
    const auto open = [&link] { return SerialPort::open(link, 9600); };
    // A pty refuses DTR, as many sticks do.
    const auto port = open();
    REQUIRE_MESSAGE(port, (port ? "" : port.error().detail));

    termios settings{};
    REQUIRE(::tcgetattr(port->descriptor(), &settings) == 0);
    CHECK(::cfgetospeed(&settings) == B9600);
    CHECK((settings.c_iflag & (IXON | IXOFF)) == 0);
    CHECK(::fcntl(port->descriptor(), F_GETFD) == FD_CLOEXEC);
    CHECK(port->read() == "");
    CHECK(open().error().problem == Problem::port_in_use);

    CHECK(port->write("AT\r") == 3U);
    wait_on(modem->descriptor());
    CHECK(modem->read() == "AT\r");
    modem->write("\r\n\x13OK\x11\r\n");
    wait_on(port->descriptor());
    CHECK(port->read() == "\r\n\x13OK\x11\r\n");

    modem.reset();
    CHECK((wait_on(port->descriptor()) & POLLHUP) != 0);
}

TEST_CASE("what is no port is refused by name") {
    CHECK(SerialPort::open("/dev/null", 9600).error().detail == "/dev/null is not a serial port");
    CHECK(SerialPort::open("/dev/no-such-modem", 9600).error().detail ==
          "cannot open /dev/no-such-modem: No such file or directory");
}

TEST_CASE("a speed that no port has is refused") {
    const test::TemporaryFolder folder;
    const sim::Pty modem(folder.root / "modem");
    for (const int speed : {0, 13, 115201}) {
        CHECK(SerialPort::open(folder.root / "modem", speed).error().problem == Problem::bad_port);
    }
}

TEST_CASE("a Raspberry Pi's console and debug connector are known through /dev/serial0") {
    const test::TemporaryFolder machine;
    for (const char* folder : {"dev", "sys/class/tty/console", "run/systemd/units"}) {
        fs::create_directories(machine.root / folder);
    }
    for (const char* tty : {"ttyAMA0", "ttyAMA1", "ttyAMA10"}) {
        std::ofstream(machine.root / "dev" / tty) << "";
    }
    fs::create_symlink("ttyAMA10", machine.root / "dev/serial0");
    std::ofstream(machine.root / "sys/class/tty/console/active") << "tty1 ttyAMA10\n";
    fs::create_symlink("id",
                       machine.root / "run/systemd/units/invocation:serial-getty@ttyAMA0.service");

    CHECK(is_console(machine.root / "dev/serial0", machine.root));
    CHECK(is_console(machine.root / "dev/ttyAMA0", machine.root));
    CHECK_FALSE(is_console(machine.root / "dev/ttyAMA1", machine.root));
    CHECK(debug_connector_advice(machine.root / "dev/serial0").value().find("/dev/ttyAMA0") !=
          std::string::npos);
    CHECK_FALSE(debug_connector_advice(machine.root / "dev/ttyAMA0"));
}

} // namespace
} // namespace gcs::modem
