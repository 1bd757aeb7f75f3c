#pragma once

#include "daemon/store/state_directory.hpp"

namespace gcs::daemon {

/// Copies from the directory's store into the backup that is to replace it what a restore must not
/// undo, such as the SMS that have been spent and the phones that have said STOP. Returns false if
/// that store is another node's, is older, or cannot be read. It is not changed.
bool carry_over(const StateDirectory& directory, const std::filesystem::path& backup);

} // namespace gcs::daemon
