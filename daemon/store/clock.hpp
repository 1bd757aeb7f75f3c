#pragma once

#include "daemon/store/database.hpp"

namespace gcs::daemon {

using WallTime = std::chrono::sys_time<Duration>;

/// What the clock needs of the machine.
class Machine {
public:
    virtual ~Machine() = default;

    virtual Duration since_boot() const = 0;
    /// An id that changes with each boot. Empty if unknown.
    virtual std::string boot_id() const = 0;
    /// The wall clock, but only while NTP vouches for it.
    virtual std::optional<std::chrono::sys_seconds> synchronised_time() const = 0;
    /// The wall clock, right or wrong.
    virtual WallTime wall_time() const = 0;
};

class LinuxMachine final : public Machine {
public:
    Duration since_boot() const override;
    std::string boot_id() const override;
    std::optional<std::chrono::sys_seconds> synchronised_time() const override;
    WallTime wall_time() const override;
};

/// Running time, carried across restarts. It follows the boot-time clock, so no jump of the wall
/// clock moves it. After a boot it goes on from where it was saved, and catches up once an outside
/// clock that it has read before tells it how long the machine was off.
class Clock {
public:
    Clock(Database& database, const Machine& machine);

    Time now() const { return boot_ + machine_.since_boot(); }
    /// The running time at which the machine was switched on. It leaps when the clock catches up.
    Time boot() const { return boot_; }
    WallTime wall_time() const { return machine_.wall_time(); }
    /// Whether the machine has been off since gcsd last ran.
    bool follows_a_boot() const { return follows_a_boot_; }
    bool knows_time_off() const { return !uncounted_since_; }

    /// Takes a reading of an outside clock. Only the difference between two readings of one source
    /// counts, so the source need not be right.
    void consult(const std::string& source, std::chrono::sys_seconds reading);
    void consult_system_clock();

    /// Call it in each transaction that writes, so that no saved time is ahead of the saved clock.
    void save();

private:
    struct Reading {
        std::chrono::sys_seconds outside;
        Time running;

        bool operator==(const Reading&) const = default;
    };
    using Readings = std::map<std::string, Reading>;

    Readings saved_readings();

    Database& database_;
    const Machine& machine_;
    std::string boot_id_;
    Time boot_;
    bool follows_a_boot_ = false;
    std::optional<Time> uncounted_since_;
    Readings readings_;
};

} // namespace gcs::daemon
