#pragma once

#include "daemon/store/store.hpp"

struct sqlite3_backup;

namespace gcs::daemon {

void finish_backup(sqlite3_backup* backup);

/// A copy of the store that is made bit by bit, between the daemon's other work. What is written
/// meanwhile goes into the copy too, so that is the store as of the last bit.
class Backup : Pinned {
public:
    explicit Backup(Store& store);
    ~Backup();

    /// Returns true once all is copied. Not within a transaction.
    bool copy_more();
    /// The whole copy, as a file with no name: its room is free again when that is closed.
    FileDescriptor finish();

private:
    std::filesystem::path file_;
    std::optional<Database> copy_;
    Handle<sqlite3_backup, finish_backup> progress_;
};

struct Restoration {
    /// Where the store that was there is kept, if there was one.
    std::optional<std::filesystem::path> former;
    /// Whether that could tell what has happened since the backup.
    bool has_carried_over = false;
};

/// Makes a backup the store of the directory. If it throws, the directory has the store that it
/// had.
Restoration restore(const std::filesystem::path& backup, const StateDirectory& directory);

} // namespace gcs::daemon
