#pragma once

#include "daemon/store/database.hpp"

namespace gcs::daemon {

/// Tells a state directory that has been put back from a copy from one that was left as it was.
///
/// It is an empty file whose change time is noted in the database. No program can set that time, so
/// a copy of the file has another. The file is touched at each start and stop, so a database that
/// is put back alone has another too. Only a copy of the whole file system keeps both.
class Seal {
public:
    Seal(Database& database, std::filesystem::path file);

    /// As it was found at the start.
    bool was_broken() const { return was_broken_; }
    /// Call it only once a broken seal has been acted on, and not within a transaction.
    void renew();
    /// Wherever this database is put, it will be known for a copy.
    static void break_in(Database& copy);

private:
    Database& database_;
    std::filesystem::path file_;
    bool was_broken_ = false;
};

} // namespace gcs::daemon
