#pragma once

#include <doctest/doctest.h>
#include <rapidcheck.h>

#include <algorithm>
#include <sstream>

namespace gcs::test {

/// Runs a rapidcheck property with a fixed seed, and reports the smallest failing case.
template <class Property>
void check_property(Property&& property) {
    rc::detail::TestParams parameters;
    parameters.seed = 20'260'131;
    parameters.maxSuccess = 500;
    const auto result = rc::detail::checkTestable(std::forward<Property>(property),
                                                  rc::detail::TestMetadata(), parameters);
    std::ostringstream report;
    rc::detail::printResultMessage(result, report);
    CHECK_MESSAGE(result.template is<rc::detail::SuccessResult>(), report.str());
}

/// From `first` to `last`, both included, however early in the run.
template <class Number>
Number any_between(Number first, Number last) {
    return static_cast<Number>(
        *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::int64_t>(first, last + 1LL)));
}

inline std::vector<std::uint8_t> any_bytes(int fewest, int most) {
    const auto size = static_cast<std::size_t>(any_between(fewest, most));
    return *rc::gen::container<std::vector<std::uint8_t>>(
        size, rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint8_t>()));
}

} // namespace gcs::test
