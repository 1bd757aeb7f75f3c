#pragma once

#include "common/result.hpp"

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace gcs {

/// An international number (ITU-T E.164).
class PhoneNumber {
public:
    PhoneNumber() = default;

    /// Reads a number as people type it: "+49 170 555-0101", "0049 (0)170 5550101".
    static Result<PhoneNumber> parse(std::string_view typed);
    /// A country code never starts with 0, so the digits are kept as one integer.
    static std::optional<PhoneNumber> from_digits(std::uint64_t digits);

    std::uint64_t digits() const { return digits_; }
    /// A plus sign and the digits.
    std::string text() const;
    /// The form that all international forms of this phone share. It is for comparing and for
    /// keys, and not for dialling.
    PhoneNumber canonical() const;
    /// Whether both are forms of one phone's number, as +525555550101 and +5215555550101 are.
    bool is_same_phone(PhoneNumber other) const;
    /// Whether a network could show `sender` for an SMS from this phone: in any international form,
    /// with or without the plus sign, or in national form. A short code never matches.
    bool may_arrive_as(std::string_view sender) const;

    auto operator<=>(const PhoneNumber&) const = default;

private:
    explicit PhoneNumber(std::uint64_t digits) : digits_(digits) {}

    std::uint64_t digits_ = 0;
};

/// Like PhoneNumber::parse, but also takes national numbers and short codes, and gives them back
/// as bare digits.
Result<std::string> parse_recipient(std::string_view typed);

/// The digits of a typed number, after a plus sign if it is international. `typed` may be any part
/// of a number: only a character that no number is written with is an error.
Result<std::string> dialled_form(std::string_view typed);

} // namespace gcs
