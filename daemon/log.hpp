#pragma once

#include <fmt/core.h>

#include <map>
#include <string>
#include <utility>

namespace gcs::daemon {

/// The numbers are syslog's.
enum class Level { error = 3, warning = 4, info = 6, debug = 7 };

/// Fields by which the journal can be searched. Each name gets the prefix "GCSD_".
using LogFields = std::map<std::string_view, std::string_view>;

/// Writes to the journal if standard error goes there, and else one line to standard error.
/// Never log a key or a PIN, nor the text of a message above the debug level.
void write_log(Level level, std::string_view message, const LogFields& fields = {});

template <class... Arguments>
void log(Level level, fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    write_log(level, fmt::format(format, std::forward<Arguments>(arguments)...));
}

inline void log_modem(Level level, std::string_view modem, std::string_view message,
                      LogFields fields = {}) {
    fields["MODEM"] = modem;
    write_log(level, fmt::format("modem {}: {}", modem, message), fields);
}

} // namespace gcs::daemon
