#pragma once

// Setup's words to the user. They go to standard error, since the output may be the configuration.

#include "cli/terminal.hpp"
#include "common/text.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <iostream>

namespace gcs::cli {

inline void tell(const std::string& sentence) {
    fmt::print(stderr, "{}\n", styled(sentence));
}

/// Empty if nothing is typed, or if there is no terminal to ask on.
inline std::string ask(const std::string& question) {
    std::string typed;
    if (::isatty(STDIN_FILENO) != 0) {
        fmt::print(stderr, "{} ", styled(question));
        std::getline(std::cin, typed);
    }
    return std::string(trim(typed));
}

} // namespace gcs::cli
