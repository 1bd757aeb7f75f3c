#include "protocol/modes/nearby/fix.hpp"

#include <cmath>
#include <numbers>

namespace gcs::protocol::nearby {

Velocity Velocity::along(double course, MetresPerSecond speed) {
    const double angle = course * std::numbers::pi / 180;
    return {speed * std::sin(angle), speed * std::cos(angle)};
}

/// Each comparison is false for NaN, so a fix with a NaN is not sound.
bool Fix::is_sound() const {
    const Velocity motion = velocity.value_or(Velocity());
    return std::abs(latitude) <= 90 && std::abs(longitude) <= 180 && error >= 0 &&
           error <= greatest_error && age >= Duration() && age <= greatest_age &&
           std::abs(motion.east) <= greatest_speed && std::abs(motion.north) <= greatest_speed;
}

} // namespace gcs::protocol::nearby
