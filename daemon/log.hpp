#pragma once

#include <fmt/core.h>

#include <string_view>
#include <utility>

namespace gcs::daemon {

/// The numbers are syslog's.
enum class Level { error = 3, warning = 4, info = 6 };

/// Writes one line to standard error, which under systemd is the journal.
/// Never log a key or the text of a message.
void write_log(Level level, std::string_view message);

template <class... Arguments>
void log(Level level, fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    write_log(level, fmt::format(format, std::forward<Arguments>(arguments)...));
}

} // namespace gcs::daemon
