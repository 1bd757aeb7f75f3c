#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <utility>

namespace gcs::cli {

enum class Exit { done = 0, failed = 1, wrong_usage = 2, unreachable = 3 };

/// Ends gcsctl with this message and exit status.
struct Failure : std::runtime_error {
    Failure(Exit how, const std::string& message) : std::runtime_error(message), exit(how) {}

    Exit exit;
};

/// Throws a Failure with the usual exit status, Exit::failed.
template <class... Values>
[[noreturn]] void fail(fmt::format_string<Values...> format, Values&&... values) {
    throw Failure(Exit::failed, fmt::format(format, std::forward<Values>(values)...));
}

} // namespace gcs::cli
