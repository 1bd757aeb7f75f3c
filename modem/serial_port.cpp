#include "modem/serial_port.hpp"

#include <fcntl.h>
#include <libserialport.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <array>

namespace gcs::modem {
namespace {

/// flock() stops other programs of good will even if they run as root.
Result<void> lock(int descriptor, const std::filesystem::path& device) {
    if (::flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
        return failure("{} is in use by another program", device.string());
    }
    return {};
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
    // Exclusive mode outlives us while another process has the device open.
    if (int descriptor = -1; sp_get_port_handle(port, &descriptor) == SP_OK && descriptor >= 0) {
        ::ioctl(descriptor, TIOCNXCL);
    }
    sp_close(port);
    sp_free_port(port);
}

Result<SerialPort> SerialPort::open(const std::filesystem::path& device, int baud_rate) {
    std::error_code error;
    const auto target = std::filesystem::canonical(device, error);
    if (error) {
        return failure("cannot open {}: {}", device.string(), error.message());
    }
    return target.parent_path() == "/dev/pts" ? open_pty(target)
                                              : open_with_libserialport(target, baud_rate);
}

Result<SerialPort> SerialPort::open_with_libserialport(const std::filesystem::path& device,
                                                       int baud_rate) {
    sp_port* found = nullptr;
    if (sp_get_port_by_name(device.c_str(), &found) != SP_OK) {
        return failure("{} is not a serial port", device.string());
    }
    SerialPort port;
    port.port_.reset(found);
    if (sp_open(found, SP_MODE_READ_WRITE) != SP_OK ||
        sp_get_port_handle(found, &port.descriptor_) != SP_OK) {
        return failure("cannot open {}: {}", device.string(), last_error());
    }
    if (const auto locked = lock(port.descriptor_, device); !locked) {
        return tl::unexpected(locked.error());
    }
    if (!configure(found, baud_rate) || ::ioctl(port.descriptor_, TIOCEXCL) != 0 ||
        ::fcntl(port.descriptor_, F_SETFD, FD_CLOEXEC) != 0) {
        return failure("cannot set up {} at {} baud: {}", device.string(), baud_rate, last_error());
    }
    // Some modems stay silent without DTR; many USB ports have no such line and refuse.
    sp_set_dtr(found, SP_DTR_ON);
    return port;
}

Result<SerialPort> SerialPort::open_pty(const std::filesystem::path& device) {
    SerialPort port;
    port.pty_ = FileDescriptor(::open(device.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    port.descriptor_ = port.pty_.get();
    termios settings{};
    if (!port.pty_ || ::tcgetattr(port.descriptor_, &settings) != 0) {
        return failure("cannot open {}: {}", device.string(), last_error());
    }
    if (const auto locked = lock(port.descriptor_, device); !locked) {
        return tl::unexpected(locked.error());
    }
    ::cfmakeraw(&settings);
    if (::tcsetattr(port.descriptor_, TCSANOW, &settings) != 0) {
        return failure("cannot set up {}: {}", device.string(), last_error());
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
