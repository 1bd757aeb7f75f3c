#pragma once

#include "common/file_descriptor.hpp"
#include "common/handle.hpp"
#include "common/result.hpp"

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
    static Result<SerialPort> open(const std::filesystem::path& device, int baud_rate);
    /// `device` must not be a link.
    static Result<SerialPort> open_with_libserialport(const std::filesystem::path& device,
                                                      int baud_rate);

    /// For the event loop. A hang-up on it means that the device is gone.
    int descriptor() const { return descriptor_; }

    /// What has arrived, which may be nothing.
    Result<std::string> read() const;
    /// How many bytes the line took.
    Result<std::size_t> write(std::string_view bytes) const;

private:
    SerialPort() = default;
    static Result<SerialPort> open_pty(const std::filesystem::path& device);

    Handle<sp_port, close_and_free> port_;
    FileDescriptor pty_;
    int descriptor_ = -1;
};

} // namespace gcs::modem
