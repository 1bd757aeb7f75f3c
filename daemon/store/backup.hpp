#pragma once

#include "daemon/store/store.hpp"

struct sqlite3_backup;

namespace gcs::daemon {

void finish_backup(sqlite3_backup* backup);

/// A copy of the store that is made in pieces, between the daemon's other work. What is written
/// meanwhile goes into the copy too, so the result is the store as of the last piece.
class Backup : Pinned {
public:
    explicit Backup(Store& store);
    ~Backup();

    /// Copies one more piece, and returns true once all is copied. Call it outside transactions.
    bool copy_more();
    /// The finished copy, as a file with no name, whose space is freed when it is closed.
    FileDescriptor finish();

private:
    std::filesystem::path file_;
    std::optional<Database> copy_;
    Handle<sqlite3_backup, finish_backup> progress_;
};

struct Restoration {
    /// Where the replaced store is kept, if there was one.
    std::optional<std::filesystem::path> former;
    /// Whether the replaced store could tell what has happened since the backup.
    bool has_carried_over = false;
};

/// Replaces the directory's store with a backup. If it throws, the directory keeps its store.
Restoration restore(const std::filesystem::path& backup, const StateDirectory& directory);

} // namespace gcs::daemon
