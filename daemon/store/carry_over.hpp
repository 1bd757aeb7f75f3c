#pragma once

#include "daemon/store/state_directory.hpp"

namespace gcs::daemon {

/// Copies what a restore must not undo, such as the SMS spent and the phones that have said STOP,
/// from the directory's store into the backup that will replace it. The store is not changed.
/// Returns false if the store is another node's, is older than the backup, or cannot be read.
bool carry_over(const StateDirectory& directory, const std::filesystem::path& backup);

} // namespace gcs::daemon
