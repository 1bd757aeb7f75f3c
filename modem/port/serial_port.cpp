#include "modem/port/serial_port.hpp"

#include <fcntl.h>
#include <libserialport.h>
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
    if (error == EBUSY || error == EWOULDBLOCK) {
        return fault(Problem::port_in_use,
                     "{} is in use by another program, such as a second gcsd or ModemManager",
                     device.string());
    }
    const bool is_forbidden = error == EACCES || error == EPERM;
    return fault(is_forbidden ? Problem::no_permission : Problem::no_device, "cannot open {}: {}",
                 device.string(), std::generic_category().message(error));
}

bool configure(sp_port* port, int baud_rate) {
    // libserialport leaves XON/XOFF as it found it, which would swallow bytes.
    return sp_set_baudrate(port, baud_rate) == SP_OK && sp_set_bits(port, 8) == SP_OK &&
           sp_set_parity(port, SP_PARITY_NONE) == SP_OK && sp_set_stopbits(port, 1) == SP_OK &&
           sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) == SP_OK;
}

bool would_block() {
    return errno == EAGAIN || errno == EINTR;
}

} // namespace

void close_and_free(sp_port* port) {
    if (int descriptor = -1; sp_get_port_handle(port, &descriptor) == SP_OK && descriptor >= 0) {
        // Closing would wait half a minute for a hung modem to take what is unwritten.
        ::tcflush(descriptor, TCOFLUSH);
        // Exclusive mode outlives us while another process has the device open.
        ::ioctl(descriptor, TIOCNXCL);
    }
    sp_close(port);
    sp_free_port(port);
}

Checked<SerialPort> SerialPort::open(const std::filesystem::path& device, int baud_rate) {
    std::error_code error;
    const auto target = std::filesystem::canonical(device, error);
    if (error) {
        return cannot_open(device, error.value());
    }
    return target.parent_path() == "/dev/pts" ? open_pty(target)
                                              : open_with_libserialport(target, baud_rate);
}

bool SerialPort::is_locked(const std::filesystem::path& device) {
    const FileDescriptor line = open_device(device);
    return line && ::flock(line.get(), LOCK_EX | LOCK_NB) != 0;
}

/// flock() stops other programs of good will even if they run as root. It comes first, since
/// libserialport changes the line as it opens it.
Checked<SerialPort> SerialPort::lock(const std::filesystem::path& device) {
    SerialPort port;
    port.locked_ = open_device(device);
    if (port.locked_ && ::isatty(port.locked_.get()) == 0) {
        return fault(Problem::bad_port, "{} is not a serial port", device.string());
    }
    if (!port.locked_ || ::flock(port.locked_.get(), LOCK_EX | LOCK_NB) != 0) {
        return cannot_open(device, errno);
    }
    return port;
}

Checked<SerialPort> SerialPort::open_with_libserialport(const std::filesystem::path& device,
                                                        int baud_rate) {
    auto port = lock(device);
    if (!port) {
        return port;
    }
    sp_port* found = nullptr;
    if (sp_get_port_by_name(device.c_str(), &found) != SP_OK) {
        return fault(Problem::bad_port, "{} is not a serial port", device.string());
    }
    port->port_.reset(found);
    if (sp_open(found, SP_MODE_READ_WRITE) != SP_OK ||
        sp_get_port_handle(found, &port->descriptor_) != SP_OK) {
        return cannot_open(device, errno);
    }
    if (!configure(found, baud_rate) || ::ioctl(port->descriptor_, TIOCEXCL) != 0 ||
        ::fcntl(port->descriptor_, F_SETFD, FD_CLOEXEC) != 0) {
        return fault(Problem::bad_port, "cannot set up {} at {} baud: {}", device.string(),
                     baud_rate, last_error());
    }
    // Some modems stay silent without DTR; many USB ports have no such line and refuse.
    sp_set_dtr(found, SP_DTR_ON);
    return port;
}

Checked<SerialPort> SerialPort::open_pty(const std::filesystem::path& device) {
    auto port = lock(device);
    if (!port) {
        return port;
    }
    port->descriptor_ = port->locked_.get();
    termios settings{};
    ::tcgetattr(port->descriptor_, &settings);
    ::cfmakeraw(&settings);
    if (::tcsetattr(port->descriptor_, TCSANOW, &settings) != 0) {
        return fault(Problem::bad_port, "cannot set up {}: {}", device.string(), last_error());
    }
    return port;
}

// Both kinds of port are read and written through the descriptor: libserialport's own calls
// would only add that a hang-up looks like "no data yet".

Result<std::string> SerialPort::read() const {
    std::array<char, 4096> buffer{};
    const auto count = ::read(descriptor_, buffer.data(), buffer.size());
    if (count < 0 && !would_block()) {
        return failure("cannot read from the modem: {}", last_error());
    }
    return std::string(buffer.data(), count > 0 ? static_cast<std::size_t>(count) : 0);
}

Result<std::size_t> SerialPort::write(std::string_view bytes) const {
    const auto count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && !would_block()) {
        return failure("cannot write to the modem: {}", last_error());
    }
    return count > 0 ? static_cast<std::size_t>(count) : 0;
}

} // namespace gcs::modem
