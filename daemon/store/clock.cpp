#include "daemon/store/clock.hpp"

#include <sys/timex.h>
#include <systemd/sd-id128.h>

#include <ctime>

namespace gcs::daemon {
namespace {

namespace chrono = std::chrono;

/// Longer than every time-out by default, and a limit to the harm that a wrong clock can do.
constexpr Duration longest_time_off = chrono::days(90);

} // namespace

Duration LinuxMachine::since_boot() const {
    timespec time{};
    ::clock_gettime(CLOCK_BOOTTIME, &time);
    return chrono::seconds(time.tv_sec) +
           chrono::floor<Duration>(chrono::nanoseconds(time.tv_nsec));
}

std::string LinuxMachine::boot_id() const {
    sd_id128_t id{};
    return sd_id128_get_boot(&id) >= 0 ? to_hex(id.bytes) : "";
}

std::optional<chrono::sys_seconds> LinuxMachine::synchronised_time() const {
    // The kernel's estimate of its error stays at this ceiling until something disciplines it.
    constexpr long unsynchronised_microseconds = 16'000'000;
    timex state{};
    if (::adjtimex(&state) < 0 || state.maxerror >= unsynchronised_microseconds) {
        return std::nullopt;
    }
    return chrono::floor<chrono::seconds>(chrono::system_clock::now());
}

WallTime LinuxMachine::wall_time() const {
    return chrono::floor<Duration>(chrono::system_clock::now());
}

Clock::Clock(Database& database, const Machine& machine)
    : database_(database), machine_(machine), boot_id_(machine.boot_id()),
      boot_(-machine.since_boot()) {
    if (Query row =
            database.query("SELECT running, boot_id, since_boot, uncounted_since FROM clock");
        row.next()) {
        follows_a_boot_ = boot_id_.empty() || row.text(1) != boot_id_;
        const Duration uptime = machine.since_boot();
        boot_ =
            row.time(0) - (follows_a_boot_ ? uptime : std::min(Duration(row.integer(2)), uptime));
        if (follows_a_boot_ || !row.is_null(3)) {
            uncounted_since_ = row.time(follows_a_boot_ ? 0 : 3);
        }
    }
    readings_ = saved_readings();
}

Clock::Readings Clock::saved_readings() {
    Readings saved;
    for (Query row = database_.query("SELECT source, reading, running FROM outside_clocks");
         row.next();) {
        saved[row.text(0)] = {chrono::sys_seconds(chrono::seconds(row.integer(1))), row.time(2)};
    }
    return saved;
}

void Clock::consult(const std::string& source, chrono::sys_seconds reading) {
    const auto earlier = readings_.find(source);
    if (earlier != readings_.end()) {
        const Duration gained =
            (reading - earlier->second.outside) - (now() - earlier->second.running);
        if (uncounted_since_ && earlier->second.running <= *uncounted_since_) {
            boot_ += std::clamp(gained, Duration(), longest_time_off);
            uncounted_since_.reset();
            // The other sources were read against a running time that has just jumped.
            readings_.clear();
        } else if (chrono::abs(gained) <= chrono::seconds(1)) {
            return; // The reading agrees with the earlier one, and is not worth a write.
        }
    }
    readings_[source] = {reading, now()};
}

void Clock::consult_system_clock() {
    if (const auto reading = machine_.synchronised_time()) {
        consult("ntp", *reading);
    }
}

void Clock::save() {
    const Duration uptime = machine_.since_boot();
    database_.execute("REPLACE INTO clock VALUES (1, ?, ?, ?, ?)", boot_ + uptime, boot_id_,
                      uptime.count(), uncounted_since_);
    if (saved_readings() == readings_) {
        return;
    }
    database_.execute("DELETE FROM outside_clocks");
    for (const auto& [source, reading] : readings_) {
        database_.execute("INSERT INTO outside_clocks VALUES (?, ?, ?)", source,
                          reading.outside.time_since_epoch().count(), reading.running);
    }
}

} // namespace gcs::daemon
