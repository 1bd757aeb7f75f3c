#include "cli/contacts/saved_number.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"

namespace gcs::cli::contacts {
namespace {

constexpr std::string_view decimal_digits = "0123456789";
constexpr std::size_t fewest_digits = 6;

bool is_all_digits(std::string_view text) {
    return !text.empty() && text.find_first_not_of(decimal_digits) == std::string_view::npos;
}

/// Removes what keeps a spreadsheet from computing with a number: '0770 and ="0770".
std::string unwrapped(std::string_view cell) {
    return std::string(trim(fold(cell), "='\" "));
}

/// Whether it is as 2027-01-31 or 31.01.2027 are, which some countries' plans would let pass.
bool is_date(std::string_view text) {
    std::string shape(text);
    std::ranges::replace_if(shape, [](char sign) { return sign >= '0' && sign <= '9'; }, '0');
    std::ranges::replace_if(shape, [](char sign) { return sign == '.' || sign == '/'; }, '-');
    return shape == "0000-00-00" || shape == "00-00-0000" || shape == "0-00-0000" ||
           shape == "00-0-0000" || shape == "0-0-0000";
}

struct Scientific {
    std::string digits;
    /// How many digits the number had.
    std::size_t length = 0;
};

std::optional<Scientific> as_scientific(std::string_view text) {
    const std::size_t mark = text.find('e');
    if (mark == std::string_view::npos) {
        return std::nullopt;
    }
    std::string digits(trim(text.substr(0, mark), "+"));
    if (digits.find_first_of(".,") == 1) {
        digits.erase(1, 1);
    }
    const auto exponent = parse_number<std::uint8_t>(trim(text.substr(mark + 1), "+"));
    if (!is_all_digits(digits) || !exponent) {
        return std::nullopt;
    }
    return Scientific{digits, std::size_t{*exponent} + 1};
}

/// Undoes the formats of a quantity, as in 7700900123.0 and 7,700,900,123.
std::string without_quantity_format(const std::string& text) {
    std::string whole = text;
    const std::size_t point = text.find_last_of(".,");
    if (point != std::string::npos &&
        (text.substr(point + 1) == "0" || text.substr(point + 1) == "00")) {
        whole.resize(point);
    }
    constexpr std::size_t group = 4;
    for (std::size_t end = whole.size(); end > group && whole[end - group] == ','; end -= group) {
        whole.erase(end - group, 1);
    }
    return is_all_digits(whole) && whole.size() >= fewest_digits ? whole : text;
}

/// A spreadsheet shows six digits of a long number, and fills in zeros when it reads that back.
bool is_rounded(std::string_view text) {
    constexpr std::size_t shown = 6;
    constexpr std::size_t shortest_rounded = 12;
    return is_all_digits(text) && text.size() >= shortest_rounded &&
           text.find_last_not_of('0') < shown;
}

/// The text that was typed into the cell, as far as it can be known.
Result<std::string> restored(std::string_view cell) {
    std::string text = without_quantity_format(unwrapped(cell));
    const auto scientific = as_scientific(text);
    if (scientific && scientific->digits.size() >= scientific->length &&
        trim(scientific->digits.substr(scientific->length), "0").empty()) {
        return scientific->digits.substr(0, scientific->length);
    }
    if (scientific || is_rounded(text)) {
        return failure("'{}' has lost its last digits in a spreadsheet: format the column as text, "
                       "and type the number again",
                       printable(cell));
    }
    if (is_date(text) || text.starts_with('-')) {
        return failure("'{}' is {}, and not a phone number: format the column as text, and type "
                       "the number again",
                       printable(cell), is_date(text) ? "a date" : "the result of a subtraction");
    }
    return text;
}

/// Reads digits that may be a national number, or an international one without its plus sign.
Result<SavedNumber> read_without_plus(const std::string& text, const std::string& digits,
                                      const Home& home) {
    const auto national = home.country ? home.country->dial(digits) : std::nullopt;
    const Fit at_home = national ? national->fit : Fit::none;
    // A spreadsheet drops a plus sign only from what it takes for a quantity.
    const bool is_national = at_home >= Fit::mobile_length && (home.is_stated || text != digits);
    const PlanReading abroad = is_national ? PlanReading() : read_by_plan('+' + digits);
    const auto foreign = PhoneNumber::from_digits(abroad.digits);
    if (!foreign || abroad.fit < std::max(at_home, Fit::mobile_length) ||
        (national && national->number.is_same_phone(*foreign))) {
        return read_number(text, home.country).map([at_home](PhoneNumber number) {
            return SavedNumber{{number, at_home}};
        });
    }
    // A range that the library does not know at home may be a new one.
    if (national && at_home >= Fit::mobile_length) {
        return failure("'{}' may be {} or {}: write it with + and the country code, or say with "
                       "--country that such numbers are national",
                       text, national->number.text(), foreign->text());
    }
    return SavedNumber{{*foreign, abroad.fit}, true};
}

} // namespace

bool looks_like_number(std::string_view cell) {
    // Most cells are ruled out at once. Signs beyond ASCII may be the digits of another script.
    const auto may_be_digit = [](unsigned char sign) {
        return (sign >= '0' && sign <= '9') || sign >= 0x80;
    };
    if (std::ranges::none_of(cell, may_be_digit)) {
        return false;
    }
    const std::string text =
        without_quantity_format(unwrapped(cell.substr(0, cell.find(between_numbers))));
    return as_scientific(text) ||
           (!is_date(text) && dialled_form(text).value_or("").size() >= fewest_digits);
}

Result<SavedNumber> read_saved_number(std::string_view cell, const Home& home) {
    const auto text = restored(cell);
    if (!text) {
        return tl::unexpected(text.error());
    }
    const auto dialled = dialled_form(*text);
    if (!dialled) {
        return failure("'{}' is not a phone number", printable(cell));
    }
    if (!dialled->starts_with('+')) {
        return read_without_plus(*text, *dialled, home);
    }
    return read_number(*text, home.country).map([](PhoneNumber number) {
        return SavedNumber{{number, read_by_plan(number.text()).fit}};
    });
}

} // namespace gcs::cli::contacts
