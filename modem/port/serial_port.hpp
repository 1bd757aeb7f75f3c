#pragma once

#include "common/file_descriptor.hpp"
#include "common/handle.hpp"
#include "modem/status.hpp"

#include <filesystem>
#include <string>
#include <string_view>

struct sp_port;

namespace gcs::modem {

void close_and_free(sp_port* port);

/// A raw serial line that never blocks and that no other gcsd can open.
class SerialPort {
public:
    /// Opens a pty directly, since libserialport cannot, and anything else through libserialport.
    /// Links are followed anew on each call: a replugged stick may have another name.
    static Checked<SerialPort> open(const std::filesystem::path& device, int baud_rate);
    /// `device` must not be a link.
    static Checked<SerialPort> open_with_libserialport(const std::filesystem::path& device,
                                                       int baud_rate);

    /// Whether a program that locks ports as we do, such as another gcsd, has this one.
    static bool is_locked(const std::filesystem::path& device);

    /// For the event loop. A hang-up on it means that the device is gone.
    int descriptor() const { return descriptor_; }

    /// What has arrived, which may be nothing.
    Result<std::string> read() const;
    /// How many bytes the line took.
    Result<std::size_t> write(std::string_view bytes) const;

private:
    SerialPort() = default;
    static Checked<SerialPort> lock(const std::filesystem::path& device);
    static Checked<SerialPort> open_pty(const std::filesystem::path& device);

    /// Holds the lock, and is the line itself for a pty.
    FileDescriptor locked_;
    Handle<sp_port, close_and_free> port_;
    int descriptor_ = -1;
};

} // namespace gcs::modem
