#pragma once

// Phone numbers as they come out of a spreadsheet, which may have taken them for quantities.

#include "common/country.hpp"

namespace gcs::cli::contacts {

/// The country of a file's national numbers.
struct Home {
    std::optional<Country> country;
    /// The user has named the country for this file, and so has said that its numbers are national.
    bool is_stated = false;
};

struct SavedNumber : FittedNumber {
    /// The number is of another country, and its plus sign has been put back.
    bool has_lost_plus = false;
};

/// Google's export puts this between the numbers that share a cell.
inline constexpr std::string_view between_numbers = ":::";

/// Whether a cell is meant as a phone number, even if it is damaged.
bool looks_like_number(std::string_view cell);

/// Fails for digits that are lost, and for digits that may be a mobile number at home or abroad.
Result<SavedNumber> read_saved_number(std::string_view cell, const Home& home);

} // namespace gcs::cli::contacts
