#include "common/phone_number.hpp"

#include "common/numbering_plans.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"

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
    // Ukraine's "+38 (067)" needs the zero to finish its country code, and Italy's "+39 (06)"
    // keeps it from abroad too.
    const auto code = parse_number(before.substr(before.starts_with("00") ? 2 : 1));
    const auto prefix = code ? trunk_prefix_of(*code) : std::nullopt;
    return prefix && (stands_alone || !prefix->empty());
}

/// Makes +447700900123 of +4407700900123, as people write it and some networks show it.
std::uint64_t without_trunk_prefix(std::uint64_t digits) {
    constexpr std::size_t longest_country_code = 3;
    const std::string text = std::to_string(digits);
    if (text.find('0') > longest_country_code) {
        return digits;
    }
    const PlanReading reading = read_by_plan('+' + text);
    const bool has_zero = text.starts_with(fmt::format("{}0", reading.country_code));
    return has_zero && reading.fit != Fit::none && reading.digits >= smallest ? reading.digits
                                                                              : digits;
}

/// Where the digit stands that a mobile number has in one of its two forms only. libphonenumber
/// takes these forms for different numbers, but for Mexico's in its older releases.
std::optional<std::size_t> place_of_optional_digit(std::string_view digits) {
    constexpr std::size_t longer_form = 13;
    if (digits.size() != longer_form) {
        return std::nullopt;
    }
    // Mexico's 1 and Argentina's 9 follow the country code.
    if (digits.starts_with("521") || digits.starts_with("549")) {
        return 2;
    }
    // Brazil put a 9 after the area code of its mobile numbers, which began with 6 to 9.
    if (digits.starts_with("55") && digits[4] == '9' && digits[5] >= '6') {
        return 4;
    }
    return std::nullopt;
}

/// All forms of a number end in the same seven digits.
constexpr std::size_t telling_digits = 7;
constexpr std::uint64_t telling_modulus = 10'000'000;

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
    return PhoneNumber(without_trunk_prefix(number->digits_));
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

PhoneNumber PhoneNumber::canonical() const {
    std::string digits = std::to_string(without_trunk_prefix(digits_));
    if (const auto place = place_of_optional_digit(digits)) {
        digits.erase(*place, 1);
    }
    return PhoneNumber(parse_number<std::uint64_t>(digits).value());
}

bool PhoneNumber::is_same_phone(PhoneNumber other) const {
    return digits_ % telling_modulus == other.digits_ % telling_modulus &&
           (*this == other || canonical() == other.canonical());
}

bool PhoneNumber::may_arrive_as(std::string_view sender) const {
    if (sender.size() < telling_digits ||
        parse_number<std::uint64_t>(sender.substr(sender.size() - telling_digits)) !=
            digits_ % telling_modulus) {
        return false;
    }
    const auto is_ours = [this](std::optional<std::uint64_t> digits) {
        const auto number = from_digits(digits.value_or(0));
        return number && is_same_phone(*number);
    };
    const auto is_ours_after = [&](std::string_view prefix) {
        return sender.starts_with(prefix) && !sender.substr(prefix.size()).starts_with('0') &&
               is_ours(parse_number<std::uint64_t>(sender.substr(prefix.size())));
    };
    // Some networks mark a national number as international, trunk prefix and all.
    if (sender.starts_with('+') && !sender.starts_with("+0")) {
        return is_ours_after("+");
    }
    sender.remove_prefix(sender.starts_with('+') ? 1 : 0);
    if (sender.find_first_not_of("0123456789") != std::string_view::npos) {
        return false;
    }
    // The prefix for calls abroad is that of the receiving network, whose country is not known
    // here.
    if (is_ours_after("") || is_ours_after("00") || is_ours_after("011")) {
        return true;
    }
    const auto region = region_of(digits_);
    return region && is_ours(read_by_plan(std::string(sender), *region).digits);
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
