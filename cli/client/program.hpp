#pragma once

// Running a plugin's program. No shell is involved.

#include "common/pinned.hpp"
#include "common/time.hpp"

#include <csignal>
#include <vector>

namespace gcs::cli {

/// Holds back SIGTERM, SIGINT and SIGHUP while it lives. One that has come takes effect afterwards.
class HeldSignals : Pinned {
public:
    HeldSignals();
    ~HeldSignals();

    /// Returns when a child may have ended, a signal to stop has come, or the time is over.
    void wait(Duration longest);
    bool is_stopping() const { return stop_signal_ != 0; }

private:
    sigset_t held_{};
    sigset_t before_{};
    int stop_signal_ = 0;
};

class Program {
public:
    /// A name without a slash is looked for in PATH. Throws Failure if it names no executable file.
    Program(const std::string& name, const std::vector<std::string>& arguments, Duration timeout);

    /// Runs the program on `input`, and succeeds if it exits with 0 in time. A signal to stop
    /// gcsctl shortens that time. No process of the program's group is left afterwards.
    Result<void> run(std::string_view input, HeldSignals& signals) const;

    const std::string& name() const { return words_.front(); }

private:
    std::vector<std::string> words_;
    std::string path_;
    Duration timeout_;
};

} // namespace gcs::cli
