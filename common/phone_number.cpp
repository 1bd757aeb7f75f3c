#include "common/phone_number.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"

#include <array>

namespace gcs {
namespace {

constexpr std::uint64_t smallest = 1'000'000;
constexpr std::uint64_t largest = 999'999'999'999'999;
constexpr std::size_t shortest_code = 3;
constexpr std::size_t longest_address = 20; // 3GPP TS 23.040, 9.1.2.5

/// Phones in Arabic, Persian, Hindi and Bengali show numbers in their own digits.
std::optional<char> digit_of(char32_t character) {
    for (const char32_t zero : std::u32string_view(U"0\u0660\u06F0\u0966\u09E6")) {
        if (character >= zero && character <= zero + 9) {
            return static_cast<char>('0' + (character - zero));
        }
    }
    return std::nullopt;
}

/// In "+49 (0)170" and "+44 (020)", the zero is for callers within the country only.
bool is_trunk_prefix(std::string_view before, bool stands_alone) {
    // Digits that need the zero to become a country code, as in Ukraine's "+38 (067)".
    constexpr std::string_view unfinished =
        " 2 3 4 6 9 22 23 24 25 26 29 35 37 38 42 50 59 67 68 69 85 88 96 97 ";
    // Countries whose area codes keep the zero from abroad too, as in Italy's "+39 (06)".
    constexpr std::string_view keeping = " 39 225 229 241 242 378 ";
    constexpr std::size_t longest_country_code = 3;
    const std::string_view code = before.substr(before.starts_with("00") ? 2 : 1);
    const std::string listed = fmt::format(" {} ", code);
    return !code.empty() && code.size() <= longest_country_code &&
           unfinished.find(listed) == std::string_view::npos &&
           (stands_alone || keeping.find(listed) == std::string_view::npos);
}

} // namespace

Result<std::string> dialled_form(std::string_view typed) {
    constexpr std::u32string_view punctuation = U" \t-./\u2010\u2012\u2013\u2014\u2015\u2212";
    std::string text;
    // Folding drops the direction marks and odd spaces that come with a pasted number.
    for (const char32_t character : decode_utf8(fold(typed))) {
        if (const auto digit = digit_of(character)) {
            text += *digit;
        } else if (character == U'(' || character == U'[') {
            text += '(';
        } else if (character == U')' || character == U']') {
            text += ')';
        } else if (character == U'+' && trim(text, "(").empty()) {
            text = '+';
        } else if (punctuation.find(character) == std::u32string_view::npos) {
            return failure("'{}' is not a phone number: it contains '{}'", printable(typed),
                           printable(encode_utf8({&character, 1})));
        }
    }
    std::string digits;
    for (std::string_view rest = text; !rest.empty(); rest.remove_prefix(1)) {
        if (rest.starts_with("(0") && (digits.starts_with('+') || digits.starts_with("00")) &&
            is_trunk_prefix(digits, rest.starts_with("(0)"))) {
            rest.remove_prefix(1);
        } else if (rest.front() != '(' && rest.front() != ')') {
            digits += rest.front();
        }
    }
    return digits.starts_with("00") ? "+" + digits.substr(2) : digits;
}

Result<PhoneNumber> PhoneNumber::parse(std::string_view typed) {
    const auto text = dialled_form(typed);
    if (!text) {
        return tl::unexpected(text.error());
    }
    if (!text->starts_with('+') || text->starts_with("+0")) {
        return failure("'{}' is not an international phone number: start with + and the country "
                       "code",
                       printable(typed));
    }
    const auto number = from_digits(parse_number<std::uint64_t>(text->substr(1)).value_or(0));
    if (!number) {
        return failure("'{}' is not a phone number: an international one has 7 to 15 digits",
                       printable(typed));
    }
    return *number;
}

std::optional<PhoneNumber> PhoneNumber::from_digits(std::uint64_t digits) {
    if (digits < smallest || digits > largest) {
        return std::nullopt;
    }
    return PhoneNumber(digits);
}

std::string PhoneNumber::text() const {
    return fmt::format("+{}", digits_);
}

bool PhoneNumber::may_arrive_as(std::string_view sender) const {
    constexpr std::size_t shortest_national = 7;
    constexpr std::size_t longest_country_code = 3;
    // Some networks mark a national number as international, trunk prefix and all.
    if (sender.starts_with('+') && !sender.starts_with("+0")) {
        return sender == text();
    }
    sender.remove_prefix(sender.starts_with('+') ? 1 : 0);
    const std::string digits = std::to_string(digits_);
    const auto is_national = [&digits](std::string_view rest) {
        return rest.size() >= shortest_national && digits.ends_with(rest) &&
               digits.size() - rest.size() <= longest_country_code;
    };
    // What is dialled before a national number (8 in Russia, 06 in Hungary) or a country code.
    constexpr std::array<std::string_view, 7> prefixes{"", "0", "8", "06", "80", "00", "011"};
    return std::ranges::any_of(prefixes, [&](std::string_view prefix) {
        return sender.starts_with(prefix) && is_national(sender.substr(prefix.size()));
    });
}

Result<std::string> parse_recipient(std::string_view typed) {
    auto text = dialled_form(typed);
    if (text && text->starts_with('+')) {
        return PhoneNumber::parse(typed).map(&PhoneNumber::text);
    }
    if (text && (text->size() < shortest_code || text->size() > longest_address)) {
        return failure("'{}' is not a phone number: it needs {} to {} digits", printable(typed),
                       shortest_code, longest_address);
    }
    return text;
}

} // namespace gcs
