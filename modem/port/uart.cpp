#include "modem/port/uart.hpp"

#include "common/files.hpp"
#include "common/text.hpp"

namespace gcs::modem {
namespace {

std::string tty_of(const fs::path& port) {
    std::error_code ignored;
    return fs::canonical(port, ignored).filename();
}

} // namespace

bool is_console(const fs::path& port, const fs::path& root) {
    const std::string tty = tty_of(port);
    const std::string consoles = fmt::format(
        " {} ", trim(read_file(root / "sys/class/tty/console/active", 4096).value_or("")));
    const fs::path login =
        root / fmt::format("run/systemd/units/invocation:serial-getty@{}.service", tty);
    std::error_code ignored;
    return !tty.empty() &&
           (consoles.find(' ' + tty + ' ') != std::string::npos || fs::is_symlink(login, ignored));
}

std::optional<std::string> debug_connector_advice(const fs::path& port) {
    if (tty_of(port) != "ttyAMA10") {
        return std::nullopt;
    }
    return fmt::format("On a Raspberry Pi 5, {} is the debug connector. A modem on the pins is "
                       "/dev/ttyAMA0, once /boot/firmware/config.txt has dtparam=uart0=on.",
                       port.string());
}

} // namespace gcs::modem
