#pragma once

#include "protocol/base/nearby_rules.hpp"

namespace gcs::protocol::nearby {

struct Velocity {
    MetresPerSecond east = 0;
    MetresPerSecond north = 0;

    /// The course is in degrees, clockwise from true north.
    static Velocity along(double course, MetresPerSecond speed);
};

/// What a GPS receiver says of where it is.
struct Fix {
    static constexpr Metres greatest_error = 100'000;
    static constexpr MetresPerSecond greatest_speed = 1000;
    static constexpr Duration greatest_age = std::chrono::days(30);

    /// In degrees of WGS 84.
    double latitude = 0;
    double longitude = 0;
    /// The node is within this distance of the coordinates.
    Metres error = 0;
    /// How old the fix was when the node was given it.
    Duration age{};
    std::optional<Velocity> velocity;

    bool is_sound() const;
};

/// Our own latest fix.
struct OwnPosition {
    Fix fix;
    /// When the node was given the fix. Nothing if the node stands still, so that the fix never
    /// grows old.
    std::optional<Time> given;
};

} // namespace gcs::protocol::nearby
