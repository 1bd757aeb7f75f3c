#pragma once

#include "common/file_descriptor.hpp"

#include <optional>

namespace gcs::cli::chat {

/// Has the signals that end, stop or resize a program wait their turn, for the rest of the
/// process, so that none leaves the terminal as we have set it.
class Signals {
public:
    Signals();

    int descriptor() const { return descriptor_.get(); }
    std::optional<int> next();

private:
    FileDescriptor descriptor_;
};

/// Does what SIGTSTP would have done.
void stop_process();

} // namespace gcs::cli::chat
