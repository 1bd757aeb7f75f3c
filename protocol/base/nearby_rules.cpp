#include "protocol/base/nearby_rules.hpp"

namespace gcs::protocol::nearby {

std::string Rules::arithmetic() const {
    return fmt::format("range - 2 * max_speed * (report_period + 7 * network_delay) = "
                       "{:g} m - 2 * {:g} m/s * ({:g} s + 7 * {:g} s) = {:g} m",
                       range, max_speed, in_seconds(report_period), in_seconds(network_delay),
                       safe_distance());
}

Result<void> Rules::check() const {
    // A shorter distance is an error of rounding, or of no use to anybody.
    constexpr Metres least = 0.01;
    if (safe_distance() < least) {
        return failure("these settings leave no safe distance: {}", arithmetic());
    }
    if (buffer() < least / 10) {
        return failure("merge_distance is {:g} m, and must be less than the safe distance: {}",
                       merge_distance(), arithmetic());
    }
    return {};
}

} // namespace gcs::protocol::nearby
