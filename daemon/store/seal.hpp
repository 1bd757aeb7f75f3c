#pragma once

#include "daemon/store/database.hpp"

namespace gcs::daemon {

/// Detects a state directory that has been put back from a copy.
///
/// The seal is an empty file whose change time is noted in the database. No program can set that
/// time, so a copy of the file has another. The file is touched at each start and stop, so a
/// database that is put back alone has another too. Only a copy of the whole file system keeps
/// both.
class Seal {
public:
    Seal(Database& database, std::filesystem::path file);

    /// Whether the seal was found broken at the start, and has not been renewed since.
    bool was_broken() const { return was_broken_; }
    /// Seals the directory. Call it only once a broken seal has been acted on, and not within a
    /// transaction.
    void renew();
    /// Breaks the seal in a database, so that it is known for a copy wherever it is put.
    static void break_in(Database& copy);

private:
    Database& database_;
    std::filesystem::path file_;
    bool was_broken_ = false;
};

} // namespace gcs::daemon
