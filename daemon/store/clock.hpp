#pragma once

#include "daemon/store/database.hpp"

namespace gcs::daemon {

/// Running time, carried across restarts. It follows the boot-time clock and ignores the wall
/// clock. Time for which the machine was off does not count, so no timer fires early.
class Clock {
public:
    explicit Clock(Database& database);

    Time now() const;
    /// Belongs in each transaction that writes, so that no saved time is ahead of the clock.
    void save();

private:
    Database& database_;
    std::string boot_id_;
    Time boot_;
};

} // namespace gcs::daemon
