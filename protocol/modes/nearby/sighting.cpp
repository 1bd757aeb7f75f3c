#include "protocol/modes/nearby/sighting.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gcs::protocol::nearby {
namespace {

constexpr double radians_a_degree = std::numbers::pi / 180;

Vector operator+(const Vector& one, const Vector& other) {
    return {one.x + other.x, one.y + other.y, one.z + other.z};
}

Vector operator*(const Vector& vector, double factor) {
    return {vector.x * factor, vector.y * factor, vector.z * factor};
}

Vector operator-(const Vector& one, const Vector& other) {
    return one + other * -1;
}

double dot(const Vector& one, const Vector& other) {
    return one.x * other.x + one.y * other.y + one.z * other.z;
}

double length(const Vector& vector) {
    return std::sqrt(dot(vector, vector));
}

/// A place on the ellipsoid of WGS 84, and the two directions along the ground there.
struct Ground {
    explicit Ground(const Fix& fix) {
        constexpr Metres equatorial_radius = 6'378'137;
        constexpr double eccentricity_squared = 6.694'379'990'14e-3;
        const double sine = std::sin(fix.latitude * radians_a_degree);
        const double cosine = std::cos(fix.latitude * radians_a_degree);
        const Vector outward{std::cos(fix.longitude * radians_a_degree),
                             std::sin(fix.longitude * radians_a_degree)};
        const Vector axis{0, 0, 1};
        const Metres curvature =
            equatorial_radius / std::sqrt(1 - eccentricity_squared * sine * sine);
        point = (outward * cosine + axis * (sine * (1 - eccentricity_squared))) * curvature;
        east = {-outward.y, outward.x};
        north = axis * cosine - outward * sine;
    }

    Vector point;
    Vector east;
    Vector north;
};

} // namespace

Sighting::Sighting(const Fix& fix, Time since, Duration doubt)
    : fix_(fix), since_(since), doubt_(doubt) {
    const Ground ground(fix);
    const Velocity motion = fix.velocity.value_or(Velocity());
    point_ = ground.point;
    velocity_ = ground.east * motion.east + ground.north * motion.north;
}

Metres Sighting::distance_to(const Sighting& other) const {
    return length(other.point_ - point_);
}

double Sighting::bearing_to(const Sighting& other) const {
    const Ground ground(fix_);
    const Vector way = other.point_ - point_;
    const double angle = std::atan2(dot(way, ground.east), dot(way, ground.north));
    return std::fmod(angle / radians_a_degree + 360, 360);
}

/// The part of the fix's age that the safe distance does not allow for.
Duration Sighting::staleness(const Rules& rules, Time now) const {
    return fix_.age + std::max(now - since_ - rules.freshness(), Duration());
}

Metres Sighting::leeway(const Rules& rules, Time now) const {
    const MetresPerSecond speed = std::max(rules.max_speed, length(velocity_));
    return fix_.error + speed * in_seconds(staleness(rules, now)) +
           (speed - rules.max_speed) * in_seconds(rules.horizon());
}

Metres Sighting::margin_to(const Sighting& other, const Rules& rules, Time now) const {
    const Metres plain =
        rules.safe_distance() - distance_to(other) - leeway(rules, now) - other.leeway(rules, now);
    // Each bound holds by itself, so the better one counts.
    return rules.max_acceleration && fix_.velocity && other.fix_.velocity
               ? std::max(plain, margin_by_velocity(other, rules, now))
               : plain;
}

/// Equation 3 takes both fixes to be of one moment. In a convoy a second between them is worth
/// many metres, so the later one is first reckoned back to the earlier.
Metres Sighting::margin_by_velocity(const Sighting& other, const Rules& rules, Time now) const {
    const Time earlier = std::min(since_ - fix_.age, other.since_ - other.fix_.age);
    const auto place = [earlier](const Sighting& any) {
        return any.point_ - any.velocity_ * in_seconds(any.since_ - any.fix_.age - earlier);
    };
    const auto blur = [](const Sighting& any) {
        return any.fix_.error + length(any.velocity_) * in_seconds(any.doubt_);
    };
    const double time =
        in_seconds(rules.horizon() + std::max(staleness(rules, now), other.staleness(rules, now)));
    const Metres safe = rules.range - length(velocity_ - other.velocity_) * time -
                        rules.max_acceleration.value() * time * time;
    return safe - length(place(*this) - place(other)) - blur(*this) - blur(other);
}

} // namespace gcs::protocol::nearby
