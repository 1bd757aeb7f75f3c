#include "modem/port/serial_port.hpp"
#include "sim/carrier/pty.hpp"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <poll.h>
#include <termios.h>

#include <functional>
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
    const fs::path link = fs::temp_directory_path() / fmt::format("gcsd-test-{}", ::getpid());
    std::optional<sim::Pty> modem(link);
    std::function<Checked<SerialPort>()> open = [&link] { return SerialPort::open(link, 9600); };
    bool sets_speed = false;
    SUBCASE("opened directly") {}
    SUBCASE("opened through libserialport") {
        open = [&link] { return SerialPort::open_with_libserialport(fs::canonical(link), 9600); };
        sets_speed = true;
    }
    const auto port = open();
    REQUIRE_MESSAGE(port, (port ? "" : port.error().detail));

    termios settings{};
    REQUIRE(::tcgetattr(port->descriptor(), &settings) == 0);
    CHECK((::cfgetospeed(&settings) == B9600) == sets_speed);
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

} // namespace
} // namespace gcs::modem
