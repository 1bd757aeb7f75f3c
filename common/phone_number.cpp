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

/// The digits alone, after a plus sign if the number is international.
Result<std::string> without_punctuation(std::string_view typed) {
    constexpr std::u32string_view punctuation = U" \t-./()\u2010\u2012\u2013\u2014\u2212";
    // Folding drops the direction marks and odd spaces that come with a pasted number.
    std::string text(trim(fold(typed)));
    // In "+49 (0)170" the zero is for callers within the country only.
    if (const auto zero = text.find("(0)"); zero != std::string::npos && zero > 0) {
        text.erase(zero, 3);
    }
    std::string digits;
    for (const char32_t character : decode_utf8(text)) {
        if ((character >= U'0' && character <= U'9') || (character == U'+' && digits.empty())) {
            digits += static_cast<char>(character);
        } else if (punctuation.find(character) == std::u32string_view::npos) {
            return failure("'{}' is not a phone number: it contains '{}'", printable(typed),
                           printable(encode_utf8({&character, 1})));
        }
    }
    return digits.starts_with("00") ? "+" + digits.substr(2) : digits;
}

} // namespace

Result<PhoneNumber> PhoneNumber::parse(std::string_view typed) {
    const auto text = without_punctuation(typed);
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
    auto text = without_punctuation(typed);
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
