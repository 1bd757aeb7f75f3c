#include "daemon/store/clock.hpp"

#include <systemd/sd-id128.h>

#include <ctime>

namespace gcs::daemon {
namespace {

Duration since_boot() {
    timespec time{};
    ::clock_gettime(CLOCK_BOOTTIME, &time);
    return std::chrono::seconds(time.tv_sec) +
           std::chrono::duration_cast<Duration>(std::chrono::nanoseconds(time.tv_nsec));
}

std::string read_boot_id() {
    sd_id128_t id{};
    return sd_id128_get_boot(&id) >= 0 ? to_hex(id.bytes) : "";
}

} // namespace

Clock::Clock(Database& database)
    : database_(database), boot_id_(read_boot_id()), boot_(-since_boot()) {
    if (Query row = database.query("SELECT running, boot_id, since_boot FROM clock"); row.next()) {
        const bool same_boot = !boot_id_.empty() && row.text(1) == boot_id_;
        boot_ = row.time(0) -
                (same_boot ? std::min(Duration(row.integer(2)), since_boot()) : since_boot());
    }
}

Time Clock::now() const {
    return boot_ + since_boot();
}

void Clock::save() {
    const Duration uptime = since_boot();
    database_.execute("REPLACE INTO clock VALUES (1, ?, ?, ?)", boot_ + uptime, boot_id_,
                      uptime.count());
}

} // namespace gcs::daemon
