#pragma once

#include "protocol/modes/nearby/fix.hpp"

#include <vector>

namespace gcs::protocol::nearby {

/// From the centre of the earth, so that neither a pole nor the date line is a special case.
struct Vector {
    double x = 0;
    double y = 0;
    double z = 0;
};

/// A node's fix, and when it held by our clock. No two clocks need agree for that.
class Sighting {
public:
    /// The fix was given at `since`, or up to `doubt` later.
    Sighting(const Fix& fix, Time since, Duration doubt = {});

    const Fix& fix() const { return fix_; }
    Time since() const { return since_; }
    Duration doubt() const { return doubt_; }

    /// In a straight line, with both at sea level.
    Metres distance_to(const Sighting& other) const;
    /// In degrees from 0 up to 360, clockwise from true north.
    double bearing_to(const Sighting& other) const;
    /// How much further apart the two could be and still be safe. If that is not negative, they
    /// stay within range for six network delays from `now`, however they move.
    Metres margin_to(const Sighting& other, const Rules& rules, Time now) const;
    /// What its error, age and speed take off each margin.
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

/// Of some nodes, in the order of their ids. One that has no fix is safe with nobody.
using Sightings = std::vector<std::optional<Sighting>>;

} // namespace gcs::protocol::nearby
