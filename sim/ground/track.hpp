#pragma once

#include "protocol/base/nearby_rules.hpp"

#include <algorithm>
#include <complex>
#include <vector>

namespace gcs::sim {

using protocol::nearby::in_seconds;
using protocol::nearby::Metres;

/// East and north on flat ground: a place, a velocity or an acceleration.
using Point = std::complex<double>;

/// Where one site has been and will be, exactly, at any time.
class Track {
public:
    Point place(Time time) const { return leg_at(time).at(time).place; }
    Point velocity(Time time) const { return leg_at(time).at(time).velocity; }
    bool has_rested(Time since) const {
        const Leg& last = legs_.back();
        return last.start <= since && last.velocity == Point();
    }

    /// Has the site stand at `place` from now on.
    void put(Time now, Point place) { begin({now, place}); }
    /// Changes to the `wanted` velocity, at once unless there is a limit to the acceleration.
    void steer(Time now, Point wanted, std::optional<double> acceleration) {
        Leg leg = leg_at(now).at(now);
        const Point change = wanted - leg.velocity;
        if (acceleration > 0 && change != Point()) {
            const auto ramp = std::chrono::ceil<Duration>(
                std::chrono::duration<double>(std::abs(change) / *acceleration));
            leg.acceleration = change / in_seconds(ramp);
            begin(leg);
            leg = leg.at(now + ramp);
        }
        begin({leg.start, leg.place, wanted});
    }

private:
    struct Leg {
        Time start;
        Point place;
        Point velocity;
        Point acceleration;

        /// The rest of this leg, from `time` on.
        Leg at(Time time) const {
            const double seconds = in_seconds(time - start);
            return {time, place + (velocity + acceleration * (seconds / 2)) * seconds,
                    velocity + acceleration * seconds, acceleration};
        }
    };

    const Leg& leg_at(Time time) const {
        const auto after = std::ranges::upper_bound(legs_, time, {}, &Leg::start);
        return after == legs_.begin() ? *after : *std::prev(after);
    }
    void begin(const Leg& leg) {
        std::erase_if(legs_, [&leg](const Leg& any) { return any.start >= leg.start; });
        legs_.push_back(leg);
    }

    std::vector<Leg> legs_{Leg()};
};

} // namespace gcs::sim
