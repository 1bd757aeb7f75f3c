#pragma once

// What the daemon's status and this machine say is wrong, and what to do about it.

#include "cli/client.hpp"

#include <vector>

namespace gcs::cli {

struct Finding {
    enum class Verdict { ok, warning, failed, skipped };

    std::string check;
    Verdict verdict = Verdict::ok;
    std::string text;
    std::string advice;
};

/// `modem` is one of those in the result of `status`.
std::vector<Finding> examine_modem(const Json& modem);
std::vector<Finding> examine_daemon(const Json& status);
/// What can be told without the daemon.
std::vector<Finding> examine_machine();

} // namespace gcs::cli
