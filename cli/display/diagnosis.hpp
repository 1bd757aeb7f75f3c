#pragma once

// What the daemon's status and this machine say is wrong, and what to do about it.

#include "cli/client/client.hpp"

#include <vector>

namespace gcs::cli {

struct Finding {
    enum class Verdict { ok, warning, failed, skipped };

    std::string check;
    Verdict verdict = Verdict::ok;
    std::string text;
    std::string advice;
};

std::string_view name_of(Finding::Verdict verdict);
/// A finding and its advice in columns, after `verdict`, which must be eight columns wide.
std::string line_of(const Finding& finding, std::string_view verdict);

/// Examines one entry of `modems` in the result of `status`.
std::vector<Finding> examine_modem(const Json& modem);
std::vector<Finding> examine_daemon(const Json& status, const Json& store_check);
/// The findings that need no daemon.
std::vector<Finding> examine_machine();

} // namespace gcs::cli
