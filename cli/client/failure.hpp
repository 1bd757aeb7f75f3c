#pragma once

#include <stdexcept>
#include <string>

namespace gcs::cli {

enum class Exit { done = 0, failed = 1, wrong_usage = 2, unreachable = 3 };

/// Ends gcsctl with this message and exit status.
struct Failure : std::runtime_error {
    Failure(Exit how, const std::string& message) : std::runtime_error(message), exit(how) {}

    Exit exit;
};

} // namespace gcs::cli
