#include "daemon/position/gpsd.hpp"

#include "daemon/log.hpp"

#include <gps.h>

#include <cmath>

namespace gcs::daemon {
namespace {

using protocol::nearby::Fix;
using protocol::nearby::Metres;
using protocol::nearby::Velocity;

constexpr Duration reconnect_pause = std::chrono::seconds(1);
/// libgps reports neither a line that outgrows its buffer, nor one that a hang-up has cut short.
constexpr int most_fruitless_reads = 1000;

Metres error_of(const gps_fix_t& fix) {
    // What gpsd takes for plain GPS under a good sky.
    constexpr Metres usual = 20;
    for (const double estimate : {fix.eph, std::hypot(fix.epx, fix.epy)}) {
        if (std::isfinite(estimate)) {
            return estimate;
        }
    }
    return usual;
}

std::optional<Velocity> velocity_of(const gps_fix_t& fix) {
    // Receivers name no course while they stand still.
    if (fix.speed == 0) {
        return Velocity();
    }
    return std::isfinite(fix.speed) && std::isfinite(fix.track)
               ? std::optional(Velocity::along(fix.track, fix.speed))
               : std::nullopt;
}

} // namespace

std::optional<Duration> Lateness::of(Duration taken, Duration arrived) {
    if (last_taken_ == taken) {
        return std::nullopt;
    }
    // The two clocks may drift apart by up to a thousandth.
    const Duration since = taken - prompt_taken_;
    const Duration late = arrived - prompt_arrived_ - since - since / 1000;
    const bool is_measured = last_taken_ && *last_taken_ < taken && late > Duration();
    last_taken_ = taken;
    if (is_measured) {
        return late;
    }
    prompt_taken_ = taken;
    prompt_arrived_ = arrived;
    return Duration();
}

struct Gpsd::Connection {
    gps_data_t data{};
    /// Set once `data` is open.
    Handle<gps_data_t, gps_close> session;
    std::optional<IoWatch> watch;
    int fruitless_reads = 0;
    /// The receiver whose fix we hold. It does not matter if another receiver has no fix.
    std::string device;
    Lateness lateness;
};

Gpsd::Gpsd(EventLoop& loop, std::uint16_t port, Listener listener)
    : loop_(loop), port_(port), listener_(std::move(listener)),
      retry_timer_(loop, [this] { connect(); }) {
    connect();
}

Gpsd::~Gpsd() = default;

void Gpsd::connect() {
    connection_ = std::make_unique<Connection>();
    gps_data_t& data = connection_->data;
    if (gps_open("127.0.0.1", std::to_string(port_).c_str(), &data) != 0) {
        give_up("does not answer");
        return;
    }
    connection_->session.reset(&data);
    if (gps_stream(&data, WATCH_ENABLE | WATCH_JSON, nullptr) != 0) {
        give_up("has hung up");
        return;
    }
    connection_->watch.emplace(loop_, data.gps_fd, [this](std::uint32_t) { read(); });
}

/// The last fix is kept when gpsd is lost, since the margin grows with its age.
void Gpsd::give_up(const std::string& why) {
    connection_.reset();
    retry_timer_.start(reconnect_pause);
    const std::string failure = fmt::format("gpsd on port {} {}", port_, why);
    if (std::exchange(failure_, failure).empty()) {
        log(Level::warning, "{}; it is tried again every {}", failure,
            format_duration(reconnect_pause));
    }
}

void Gpsd::read() {
    gps_data_t& data = connection_->data;
    // Reads until libgps has no more, since what it has buffered does not make the socket readable.
    int size = 0;
    for (data.set = 0; (size = gps_read(&data, nullptr, 0)) > 0; data.set = 0) {
        connection_->fruitless_reads = 0;
        if (!std::exchange(failure_, {}).empty()) {
            write_log(Level::info, "gpsd answers");
        }
        if ((data.set & MODE_SET) != 0) {
            take_report(data);
        }
    }
    if (size < 0 || ++connection_->fruitless_reads > most_fruitless_reads) {
        give_up("has hung up, or talks nonsense");
    }
}

void Gpsd::take_report(const gps_data_t& report) {
    const gps_fix_t& told = report.fix;
    const std::string device = std::data(report.dev.path);
    Fix fix{told.latitude, told.longitude, error_of(told), {}, velocity_of(told)};
    if (told.mode < MODE_2D || !fix.is_sound()) {
        if (connection_->device.empty() || connection_->device == device) {
            listener_(std::nullopt);
        }
        return;
    }
    if (std::exchange(connection_->device, device) != device) {
        connection_->lateness = {};
    }
    if ((report.set & TIME_SET) != 0) {
        using namespace std::chrono;
        const auto late = connection_->lateness.of(
            seconds(told.time.tv_sec) + round<Duration>(nanoseconds(told.time.tv_nsec)),
            round<Duration>(steady_clock::now().time_since_epoch()));
        if (!late) {
            return;
        }
        fix.age = std::min(*late, Fix::greatest_age);
    }
    listener_(fix);
}

} // namespace gcs::daemon
