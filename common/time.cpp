#include "common/time.hpp"

#include "common/text.hpp"

#include <array>
#include <cmath>

namespace gcs {
namespace {

struct Unit {
    std::string_view name;
    Duration length;
};

constexpr std::array time_units{Unit{"d", 24h}, Unit{"h", 1h}, Unit{"m", 1min}, Unit{"s", 1s},
                                Unit{"ms", 1ms}};
constexpr Duration longest = 3650 * 24h;

/// Takes the leading run of `characters` off `text`.
std::string_view take(std::string_view& text, std::string_view characters) {
    const auto taken = text.substr(0, text.find_first_not_of(characters));
    text = trim(text.substr(taken.size()));
    return taken;
}

} // namespace

Time steady_time() {
    return Time(std::chrono::floor<Duration>(std::chrono::steady_clock::now().time_since_epoch()));
}

Result<Duration> parse_duration(std::string_view text) {
    const std::string upper = upper_case(trim(text));
    std::string_view rest = upper;
    double milliseconds = 0;
    do {
        const auto amount = parse_number<double>(take(rest, "0123456789."));
        const auto name = take(rest, "DHMS");
        const auto* const unit = std::ranges::find(
            time_units, name, [](const Unit& candidate) { return upper_case(candidate.name); });
        if (!amount || unit == time_units.end()) {
            return failure("'{}' is not a duration: write a number and one of the units ms, s, "
                           "m, h or d, as in 90s",
                           text);
        }
        milliseconds += *amount * static_cast<double>(unit->length.count());
    } while (!rest.empty());
    if (milliseconds > static_cast<double>(longest.count())) {
        return failure("'{}' is longer than the limit of {}", text, format_duration(longest));
    }
    return Duration(std::llround(milliseconds));
}

std::string format_duration(Duration duration) {
    if (duration == 0ms) {
        return "0s";
    }
    const auto& unit = *std::ranges::find_if(time_units, [duration](const Unit& candidate) {
        return duration % candidate.length == 0ms;
    });
    return fmt::format("{}{}", duration / unit.length, unit.name);
}

std::string format_date_time(std::chrono::sys_seconds time) {
    const auto midnight = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::year_month_day date(midnight);
    const std::chrono::hh_mm_ss clock(time - midnight);
    return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}", static_cast<int>(date.year()),
                       static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                       clock.hours().count(), clock.minutes().count(), clock.seconds().count());
}

} // namespace gcs
