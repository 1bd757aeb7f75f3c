#pragma once

#include "common/file_descriptor.hpp"
#include "modem/status.hpp"

#include <filesystem>
#include <string>
#include <string_view>

namespace gcs::modem {

/// A raw serial line that never blocks and that no other gcsd can open.
///
/// It is set up with termios and not with libserialport, whose sp_open() cannot open a pty, and
/// fails on the many sticks that refuse DTR.
class SerialPort {
public:
    /// Links are followed anew on each call: a replugged stick may have another name.
    static Checked<SerialPort> open(const std::filesystem::path& device, int baud_rate);

    /// Whether a program that locks ports as we do, such as another gcsd, holds this port.
    static bool is_locked(const std::filesystem::path& device);
    /// Whether pppd runs a connection over this port.
    static bool carries_ppp(const std::filesystem::path& device);

    SerialPort(SerialPort&&) noexcept = default;
    ~SerialPort();

    /// For the event loop. A hang-up on it means that the device is gone.
    int descriptor() const { return line_.get(); }

    /// What has arrived, which may be nothing.
    Result<std::string> read() const;
    /// Writes what the line takes without blocking, and returns how many bytes that was.
    Result<std::size_t> write(std::string_view bytes) const;

private:
    explicit SerialPort(FileDescriptor line) : line_(std::move(line)) {}

    FileDescriptor line_;
};

} // namespace gcs::modem
