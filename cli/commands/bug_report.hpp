#pragma once

#include "cli/display/diagnosis.hpp"
#include "common/files.hpp"

namespace gcs::cli {

/// What `doctor --report` writes: the machine, the findings and each modem's dialogue, with
/// numbers, serial numbers, PINs and texts masked.
class BugReport {
public:
    /// `file` is "-" for standard output. Throws Failure if it cannot be written.
    explicit BugReport(std::string file);

    /// `modem` is empty for findings about the node.
    void add_findings(const std::string& modem, const std::vector<Finding>& findings);
    void add_transcript(const std::vector<std::string>& lines);
    /// Probes each port of the sticks that carry no connection. For use when no daemon is running.
    void add_probes();
    void write();

private:
    std::string file_;
    std::optional<Draft> draft_;
    std::string text_;
};

} // namespace gcs::cli
