#include "common/country.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"

namespace gcs {

Result<Country> Country::parse(std::string_view typed) {
    std::string region = upper_case(fold(typed));
    if (!is_region(region)) {
        return failure("'{}' is not a country: {}", printable(typed),
                       region == "UK" ? "the United Kingdom is GB"
                                      : "give its two letters from ISO 3166, such as GB, KE or MX");
    }
    return Country(std::move(region));
}

std::optional<Country> Country::of(PhoneNumber number) {
    const auto region = region_of(number.digits());
    return region ? std::optional(Country(*region)) : std::nullopt;
}

std::optional<FittedNumber> Country::dial(const std::string& digits) const {
    // Some plans allow fixed lines that are as short as a short code.
    constexpr std::size_t shortest_fixed_line = 7;
    const PlanReading reading = read_by_plan(digits, region_);
    const auto number = PhoneNumber::from_digits(reading.digits);
    const Fit needed = digits.size() < shortest_fixed_line ? Fit::mobile_range : Fit::some_length;
    if (!number || reading.fit < needed) {
        return std::nullopt;
    }
    return FittedNumber{*number, reading.fit};
}

Result<PhoneNumber> read_number(std::string_view typed, const std::optional<Country>& country) {
    const auto dialled = dialled_form(typed);
    if (!dialled || fold(typed).find('+') != std::string::npos) {
        return PhoneNumber::parse(typed);
    }
    if (dialled->starts_with('+')) {
        // The zeros may only begin the prefix for calls abroad, as in Australia's 0011.
        const bool is_in_doubt = country && read_by_plan(*dialled).fit == Fit::none;
        const auto abroad = is_in_doubt ? country->dial("00" + dialled->substr(1)) : std::nullopt;
        return abroad && abroad->fit == Fit::mobile_range ? abroad->number
                                                          : PhoneNumber::parse(typed);
    }
    if (!country) {
        return failure("'{}' is not an international phone number: start with + and the country "
                       "code, or set 'country' under [node]",
                       printable(typed));
    }
    if (const auto national = country->dial(*dialled)) {
        return national->number;
    }
    return failure("'{}' is not an international phone number, nor a national one in {}: start "
                   "with + and the country code",
                   printable(typed), country->text());
}

} // namespace gcs
