#pragma once

#include "common/file_descriptor.hpp"

#include <optional>

namespace gcs::cli::chat {

/// Blocks the signals that end, stop or resize a program for the rest of the process, and offers
/// them on a descriptor. So no signal can leave the terminal with our settings.
class Signals {
public:
    Signals();

    int descriptor() const { return descriptor_.get(); }
    std::optional<int> next();

private:
    FileDescriptor descriptor_;
};

/// Stops the process as SIGTSTP would have, and returns when it is continued.
void stop_process();

} // namespace gcs::cli::chat
