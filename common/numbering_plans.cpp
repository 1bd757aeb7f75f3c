#include "common/numbering_plans.hpp"

#include "common/text.hpp"

#include <fmt/core.h>
#include <phonenumbers/phonenumberutil.h>

#include <set>

namespace gcs {
namespace {

using Plans = i18n::phonenumbers::PhoneNumberUtil;
using PlanNumber = i18n::phonenumbers::PhoneNumber;

const Plans& plans() {
    return *Plans::GetInstance();
}

/// The library has "ZZ" for no region, and "001" for codes such as those of satellite phones.
std::optional<std::string> if_a_place(const std::string& region) {
    return region == "ZZ" || region == "001" ? std::nullopt : std::optional(region);
}

std::optional<std::string> main_region_of(int country_code) {
    std::string region;
    plans().GetRegionCodeForCountryCode(country_code, &region);
    return if_a_place(region);
}

Fit fit_of(const PlanNumber& number) {
    // Where a number would be too short without its trunk prefix, the library counts that in.
    const bool has_trunk_prefix =
        number.italian_leading_zero() && trunk_prefix_of(number.country_code()) == "0";
    if (has_trunk_prefix || plans().IsPossibleNumberWithReason(number) != Plans::IS_POSSIBLE) {
        return Fit::none;
    }
    if (plans().IsPossibleNumberForTypeWithReason(number, Plans::MOBILE) != Plans::IS_POSSIBLE) {
        return Fit::some_length;
    }
    const auto type = plans().GetNumberType(number);
    return type == Plans::MOBILE || type == Plans::FIXED_LINE_OR_MOBILE ? Fit::mobile_range
                                                                        : Fit::mobile_length;
}

} // namespace

PlanReading read_by_plan(const std::string& dialled, const std::string& region) {
    PlanNumber number;
    if (plans().Parse(dialled, region, &number) != Plans::NO_PARSING_ERROR) {
        return {};
    }
    std::string text;
    plans().Format(number, Plans::E164, &text);
    return {parse_number<std::uint64_t>(trim(text, "+")).value_or(0), number.country_code(),
            fit_of(number)};
}

bool is_region(const std::string& region) {
    std::set<std::string> regions;
    plans().GetSupportedRegions(&regions);
    return regions.contains(region);
}

std::optional<std::string> region_of(std::uint64_t digits) {
    PlanNumber number;
    if (plans().Parse(fmt::format("+{}", digits), "ZZ", &number) != Plans::NO_PARSING_ERROR) {
        return std::nullopt;
    }
    std::string region;
    plans().GetRegionCodeForNumber(number, &region);
    return if_a_place(region) ? region : main_region_of(number.country_code());
}

std::optional<std::string> trunk_prefix_of(int country_code) {
    const auto region = main_region_of(country_code);
    if (!region) {
        return std::nullopt;
    }
    std::string prefix;
    plans().GetNddPrefixForRegion(*region, true, &prefix);
    return prefix;
}

} // namespace gcs
