#pragma once

#include "protocol/modes/nearby/fix.hpp"

#include <vector>

namespace gcs::protocol::nearby {

/// Coordinates from the centre of the earth, so that neither a pole nor the date line is a special
/// case.
struct Vector {
    double x = 0;
    double y = 0;
    double z = 0;
};

/// A node's fix, and when the fix held by our own clock, so that no two clocks need agree.
class Sighting {
public:
    /// The fix was given at `since`, or up to `doubt` later.
    Sighting(const Fix& fix, Time since, Duration doubt = {});

    const Fix& fix() const { return fix_; }
    Time since() const { return since_; }
    Duration doubt() const { return doubt_; }

    /// The distance in a straight line, with both nodes at sea level.
    Metres distance_to(const Sighting& other) const;
    /// In degrees from 0 up to 360, clockwise from true north.
    double bearing_to(const Sighting& other) const;
    /// How much further apart the two nodes could be and still be safe. If the margin is not
    /// negative, they stay within range for six network delays from `now`, however they move.
    Metres margin_to(const Sighting& other, const Rules& rules, Time now) const;
    /// What this fix's error, age and speed take off each margin.
    Metres leeway(const Rules& rules, Time now) const;

private:
    Duration staleness(const Rules& rules, Time now) const;
    Metres margin_by_velocity(const Sighting& other, const Rules& rules, Time now) const;

    Fix fix_;
    Time since_;
    Duration doubt_;
    Vector point_;
    Vector velocity_;
};

/// The sightings of some nodes, in the order of their ids. A node that has no fix is safe with
/// nobody.
using Sightings = std::vector<std::optional<Sighting>>;

} // namespace gcs::protocol::nearby
