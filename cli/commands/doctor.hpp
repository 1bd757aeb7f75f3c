#pragma once

#include "cli/commands/commands.hpp"

namespace gcs::cli {

struct DoctorOptions {
    bool self_test = false;
    /// The file for a bug report, or "-" for standard output. It includes the self-test.
    std::optional<std::string> report;
    /// For the self-test's SMS to come back.
    std::string patience = "2m";
};

/// Prints each check, and throws Failure if one has failed.
void examine(const Arguments& arguments, const DoctorOptions& options);

} // namespace gcs::cli
