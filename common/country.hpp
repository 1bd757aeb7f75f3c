#pragma once

// Phone numbers in the national form of a country.

#include "common/numbering_plans.hpp"
#include "common/phone_number.hpp"

namespace gcs {

struct FittedNumber {
    PhoneNumber number;
    Fit fit = Fit::none;
};

/// A country, or another place with a numbering plan of its own.
class Country {
public:
    /// Reads a two-letter code of ISO 3166, in any case.
    static Result<Country> parse(std::string_view typed);
    static std::optional<Country> of(PhoneNumber number);

    const std::string& text() const { return region_; }
    /// The number that a caller in this country reaches by dialling `digits`. Nothing for a short
    /// code, and for digits that are too few or too many.
    std::optional<FittedNumber> dial(const std::string& digits) const;

private:
    explicit Country(std::string region) : region_(std::move(region)) {}

    std::string region_;
};

/// Like PhoneNumber::parse, but also reads the national numbers of `country`.
Result<PhoneNumber> read_number(std::string_view typed, const std::optional<Country>& country);

} // namespace gcs
