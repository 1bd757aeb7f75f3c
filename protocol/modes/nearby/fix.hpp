#pragma once

#include "protocol/base/nearby_rules.hpp"

namespace gcs::protocol::nearby {

struct Velocity {
    MetresPerSecond east = 0;
    MetresPerSecond north = 0;

    /// The course is in degrees, clockwise from true north.
    static Velocity along(double course, MetresPerSecond speed);
};

/// What a receiver says of where it is.
struct Fix {
    static constexpr Metres greatest_error = 100'000;
    static constexpr MetresPerSecond greatest_speed = 1000;
    static constexpr Duration greatest_age = std::chrono::days(30);

    /// In degrees of WGS 84.
    double latitude = 0;
    double longitude = 0;
    /// The node is within this distance of there.
    Metres error = 0;
    /// How old it was when it was given.
    Duration age{};
    std::optional<Velocity> velocity;

    bool is_sound() const;
};

/// Our own latest fix.
struct OwnPosition {
    Fix fix;
    /// Nothing if the node stands still, so that the fix never grows old.
    std::optional<Time> given;
};

} // namespace gcs::protocol::nearby
