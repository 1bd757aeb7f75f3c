#pragma once

#include "common/result.hpp"

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace gcs {

using namespace std::chrono_literals;

using Duration = std::chrono::milliseconds;

/// Counts the time for which a node has been switched on. It has no now(): time is an input.
struct RunningClock {};
using Time = std::chrono::time_point<RunningClock, Duration>;

/// When something is next due, if ever.
using Deadline = std::optional<Time>;

inline Deadline earliest(Deadline one, Deadline other) {
    return one && (!other || *one < *other) ? one : other;
}

/// The earliest of the deadlines that `deadline_of` gives for the items.
Deadline earliest_of(auto&& items, const auto& deadline_of) {
    Deadline first;
    for (auto&& item : items) {
        first = earliest(first, std::invoke(deadline_of, item));
    }
    return first;
}

inline Deadline earliest(std::initializer_list<Deadline> deadlines) {
    return earliest_of(deadlines, std::identity());
}

inline bool is_due(Deadline deadline, Time now) {
    return deadline && *deadline <= now;
}

/// The system's steady clock, for a tool that drives a state machine in real time and keeps nothing
/// across its runs.
Time steady_time();

/// Reads "300ms", "2m", "1.5h" or "1h 30m", up to ten years.
Result<Duration> parse_duration(std::string_view text);
/// Writes a duration in the largest unit that gives it exactly, as in "90s".
std::string format_duration(Duration duration);

/// The date and time of day in UTC, as "2026-01-31T23:59:59".
std::string format_date_time(std::chrono::sys_seconds time);

} // namespace gcs
