#pragma once

#include <string_view>

namespace gcs::cli::contacts {

/// What a column of a spreadsheet holds.
enum class Heading {
    other,
    name,
    /// Something with "name" in it, such as "Volunteer's name".
    some_name,
    first_name,
    last_name,
    organisation,
    phone,
    mobile,
    /// Says what kind of phone the next column has, as in Google's "Phone 1 - Label".
    phone_kind,
    language,
};

/// Knows the headings of Google's and Outlook's exports, and usual ones in a dozen languages.
Heading meaning_of(std::string_view heading);

} // namespace gcs::cli::contacts
