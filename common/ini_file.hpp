#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace gcs {

struct ConfigError : std::runtime_error {
    /// `number` is the line of the fault, or 0 if no single line is at fault.
    ConfigError(int number, const std::string& cause) : std::runtime_error(cause), line(number) {}

    int line;
};

template <class... Arguments>
[[noreturn]] void reject_line(int line, fmt::format_string<Arguments...> format,
                              Arguments&&... arguments) {
    throw ConfigError(line, fmt::format(format, std::forward<Arguments>(arguments)...));
}

struct IniSetting {
    int line = 0;
    /// In lower case.
    std::string key;
    std::string value;
};

/// A heading such as "[modem main]", with the settings under it.
struct IniSection {
    int line = 0;
    /// In lower case.
    std::string kind;
    std::string name;
    std::vector<IniSetting> settings;
};

inline constexpr std::size_t largest_ini_file = std::size_t{1} << 20;

/// Takes the first line off `text`, with its line end of whichever kind.
std::string_view take_line(std::string_view& text);

/// Reads INI text as editors save it: UTF-8 or UTF-16, with any line ends, indentation, quotes
/// and trailing comments. Throws ConfigError.
std::vector<IniSection> parse_ini(std::string_view bytes);

} // namespace gcs
