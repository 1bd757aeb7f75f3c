#pragma once

#include "daemon/store/clock.hpp"
#include "daemon/store/schema.hpp"

namespace gcs::daemon {

using namespace std::chrono_literals;

/// A machine with no clock battery, and its store. It starts at midnight on 4 October 2024.
struct Pi : Machine {
    Pi() {
        for (const char* script : migrations) {
            database.execute_script(script);
        }
        clock.emplace(database, *this);
    }

    Duration since_boot() const override { return uptime; }
    std::string boot_id() const override { return std::to_string(boots); }
    std::optional<std::chrono::sys_seconds> synchronised_time() const override {
        return has_ntp ? std::optional(wall) : std::nullopt;
    }

    WallTime wall_time() const override { return wall + wall_error; }

    void pass(std::chrono::seconds span) {
        uptime += span;
        wall += span;
    }

    void power_off_for(std::chrono::seconds span) {
        clock->save();
        wall += span;
        uptime = 0s;
        ++boots;
        clock.emplace(database, *this);
    }

    Duration running() const { return clock->now().time_since_epoch(); }

    Duration uptime = 30s;
    int boots = 1;
    std::chrono::sys_seconds wall{20'000 * 24h};
    /// Of the system clock, where NTP does not vouch for it.
    std::chrono::seconds wall_error{};
    bool has_ntp = false;
    Database database{":memory:"};
    std::optional<Clock> clock;
};

} // namespace gcs::daemon
