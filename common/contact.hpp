#pragma once

#include "common/phone_number.hpp"

namespace gcs {

/// A name that the operator has given to a phone number.
struct Contact {
    std::string name;
    PhoneNumber number;
    /// A tag such as "es". Empty if the contact has no language of its own.
    std::string language;

    bool operator==(const Contact&) const = default;
};

inline constexpr std::size_t most_contacts = 10'000;
/// The same as for a member, since a contact's name becomes that of its member.
inline constexpr std::size_t contact_name_bytes = 64;

/// Whether a contact may bear this name, and if not, why.
Result<void> check_contact_name(std::string_view name);
/// Reads a language tag such as "es" or "pt-BR", and returns it in lower case.
Result<std::string> parse_language(std::string_view typed);

} // namespace gcs
