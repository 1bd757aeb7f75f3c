#pragma once

#include "common/time.hpp"

namespace gcs::daemon {

/// How much history is kept. The oldest events give way.
struct Retention {
    /// At least 1.
    std::int64_t most_events = 1'000'000;
    /// Measured in running time, which no jump of the wall clock moves.
    std::optional<Duration> greatest_age;

    bool operator==(const Retention&) const = default;
};

} // namespace gcs::daemon
