#pragma once

// What libphonenumber knows of each country's numbers. The first call unpacks its tables, which
// take memory for good, so a caller first rules out what it can by itself.

#include <cstdint>
#include <optional>
#include <string>

namespace gcs {

/// How well some digits fit a country's plan. Numbers outside the known ranges are no error: plans
/// grow faster than the library is updated.
enum class Fit { none, some_length, mobile_length, mobile_range };

struct PlanReading {
    /// The international number, without its plus sign.
    std::uint64_t digits = 0;
    int country_code = 0;
    Fit fit = Fit::none;
};

/// Reads digits as a caller in `region` dials them. After a plus sign, the region does not matter.
PlanReading read_by_plan(const std::string& dialled, const std::string& region = "ZZ");

/// Whether `region` is the upper-case ISO 3166 code of a place that has phone numbers.
bool is_region(const std::string& region);
/// The region of an international number, or else the largest that shares its country code.
std::optional<std::string> region_of(std::uint64_t digits);
/// What callers within a country dial before a national number. Empty if they dial nothing, and
/// nothing if no country has that code.
std::optional<std::string> trunk_prefix_of(int country_code);

} // namespace gcs
