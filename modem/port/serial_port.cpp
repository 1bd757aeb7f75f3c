#include "modem/port/serial_port.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <array>

namespace gcs::modem {
namespace {

FileDescriptor open_device(const std::filesystem::path& device) {
    return FileDescriptor(::open(device.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
}

tl::unexpected<Fault> cannot_open(const std::filesystem::path& device, int error) {
    if (error == EBUSY) {
        return fault(Problem::port_in_use,
                     "{} is in use by another program, such as a second gcsd or ModemManager",
                     device.string());
    }
    const bool is_forbidden = error == EACCES || error == EPERM;
    return fault(is_forbidden ? Problem::no_permission : Problem::no_device, "cannot open {}: {}",
                 device.string(), std::generic_category().message(error));
}

bool has_ppp(const FileDescriptor& line) {
    int discipline = N_TTY;
    return ::ioctl(line.get(), TIOCGETD, &discipline) == 0 && discipline == N_PPP;
}

/// Exclusive mode is how ModemManager marks its ports, and it keeps out all but root. On a pty it
/// would outlast a crash of ours, for as long as the other end is open, so there it is not used.
bool make_exclusive(const FileDescriptor& line, const std::filesystem::path& device) {
    if (std::error_code ignored;
        std::filesystem::canonical(device, ignored).parent_path() == "/dev/pts") {
        return true;
    }
    if (int is_exclusive = 0;
        ::ioctl(line.get(), TIOCGEXCL, &is_exclusive) == 0 && is_exclusive != 0) {
        return false;
    }
    ::ioctl(line.get(), TIOCEXCL);
    return true;
}

/// Eight bits, no parity, one stop bit, and no flow control, which would swallow bytes.
bool make_raw(const FileDescriptor& line, termios settings, int baud_rate) {
    ::cfmakeraw(&settings);
    settings.c_iflag &= ~tcflag_t{IXON | IXOFF | IXANY};
    settings.c_cflag &= ~tcflag_t{CSTOPB | CRTSCTS | HUPCL};
    settings.c_cflag |= CLOCAL | CREAD;
    // cfsetspeed() would take a smaller number for the code of a speed.
    constexpr int slowest = 50;
    errno = EINVAL;
    return baud_rate >= slowest && ::cfsetspeed(&settings, static_cast<speed_t>(baud_rate)) == 0 &&
           ::tcsetattr(line.get(), TCSANOW, &settings) == 0;
}

bool would_block() {
    return errno == EAGAIN || errno == EINTR;
}

} // namespace

Checked<SerialPort> SerialPort::open(const std::filesystem::path& device, int baud_rate) {
    FileDescriptor line = open_device(device);
    if (!line) {
        return cannot_open(device, errno);
    }
    termios settings{};
    if (::tcgetattr(line.get(), &settings) != 0) {
        return fault(Problem::bad_port, "{} is not a serial port", device.string());
    }
    // flock() stops other programs of good will even if they run as root.
    if (::flock(line.get(), LOCK_EX | LOCK_NB) != 0 || has_ppp(line) ||
        !make_exclusive(line, device)) {
        return cannot_open(device, EBUSY);
    }
    SerialPort port(std::move(line));
    if (!make_raw(port.line_, settings, baud_rate)) {
        return fault(Problem::bad_port, "cannot set up {} at {} baud: {}", device.string(),
                     baud_rate, last_error());
    }
    // Some modems stay silent without these lines. Many ports have none and refuse, which is fine.
    const int control_lines = TIOCM_DTR | TIOCM_RTS;
    ::ioctl(port.descriptor(), TIOCMBIS, &control_lines);
    return port;
}

bool SerialPort::is_locked(const std::filesystem::path& device) {
    const FileDescriptor line = open_device(device);
    return line && ::flock(line.get(), LOCK_EX | LOCK_NB) != 0;
}

bool SerialPort::carries_ppp(const std::filesystem::path& device) {
    return has_ppp(open_device(device));
}

SerialPort::~SerialPort() {
    if (line_) {
        // Closing would wait half a minute for a hung modem to take what is unwritten.
        ::tcflush(line_.get(), TCOFLUSH);
        // Exclusive mode outlives us while another process has the device open.
        ::ioctl(line_.get(), TIOCNXCL);
    }
}

Result<std::string> SerialPort::read() const {
    std::array<char, 4096> buffer{};
    const auto count = ::read(line_.get(), buffer.data(), buffer.size());
    if (count < 0 && !would_block()) {
        return failure("cannot read from the modem: {}", last_error());
    }
    return std::string(buffer.data(), count > 0 ? static_cast<std::size_t>(count) : 0);
}

Result<std::size_t> SerialPort::write(std::string_view bytes) const {
    const auto count = ::write(line_.get(), bytes.data(), bytes.size());
    if (count < 0 && !would_block()) {
        return failure("cannot write to the modem: {}", last_error());
    }
    return count > 0 ? static_cast<std::size_t>(count) : 0;
}

} // namespace gcs::modem
