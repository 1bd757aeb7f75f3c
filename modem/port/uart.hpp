#pragma once

// Checks for two pitfalls of a modem on a Raspberry Pi's own pins.

#include <filesystem>
#include <optional>
#include <string>

namespace gcs::modem {

/// Whether the kernel writes its messages to this port, or systemd offers a login on it. `root` is
/// where /sys and /run are.
bool is_console(const std::filesystem::path& port, const std::filesystem::path& root = "/");

/// Advice for the user if the port is the debug connector, to which /dev/serial0 leads on a Pi 5.
std::optional<std::string> debug_connector_advice(const std::filesystem::path& port);

} // namespace gcs::modem
