#include "modem/pdu/message.hpp"

#include "common/unicode.hpp"

#include <array>

namespace gcs::modem {
namespace {

constexpr std::size_t most_parts = 255;

UserData empty_part(const UserData& message, const Concatenation& concatenation) {
    UserData part{.coding_scheme = message.coding_scheme, .header = message.header};
    part.header.push_back(HeaderElement::of(concatenation));
    return part;
}

/// The sizes, in units, of the pieces that must each stay in one part: a byte of data, or what a
/// reader sees as one character. A character that no part could hold is cut into its code points.
std::vector<std::size_t> indivisible_sizes(const UserData& message, std::size_t capacity) {
    std::vector<std::size_t> sizes;
    const auto text = message.text();
    if (!text) {
        sizes.assign(message.units.size(), 1);
        return sizes;
    }
    const auto size_of = [&message](std::u32string_view piece) {
        return message.alphabet() == Alphabet::ucs2 ? encode_utf16_big_endian(piece).size()
                                                    : gsm7::encode(piece).value().size();
    };
    const std::u32string characters = decode_utf8(*text);
    for (const std::u32string_view grapheme : graphemes(characters)) {
        const std::size_t step = size_of(grapheme) <= capacity ? grapheme.size() : 1;
        for (std::size_t start = 0; start < grapheme.size(); start += step) {
            sizes.push_back(size_of(grapheme.substr(start, step)));
        }
    }
    return sizes;
}

std::vector<ByteView> cut(const UserData& message, std::size_t capacity) {
    std::vector<ByteView> pieces;
    ByteView rest = message.units;
    std::size_t filled = 0;
    for (const std::size_t size : indivisible_sizes(message, capacity)) {
        if (filled + size > capacity) {
            pieces.push_back(rest.first(filled));
            rest = rest.subspan(std::exchange(filled, 0));
        }
        filled += size;
    }
    pieces.push_back(rest);
    return pieces;
}

bool continues(const UserData& earlier, const UserData& later) {
    const auto before = earlier.concatenation();
    const auto after = later.concatenation();
    return earlier.alphabet() == later.alphabet() && earlier.shifts() == later.shifts() && before &&
           after && after->sequence == before->sequence + 1;
}

} // namespace

UserData text_message(std::string_view utf8) {
    const std::u32string text = decode_utf8(utf8);
    if (auto septets = gsm7::encode(text)) {
        return {.coding_scheme = octet(Alphabet::gsm7), .units = std::move(*septets)};
    }
    return {.coding_scheme = octet(Alphabet::ucs2), .units = encode_utf16_big_endian(text)};
}

UserData thrifty_text_message(std::string_view utf8) {
    constexpr std::array<std::pair<std::u32string_view, std::u32string_view>, 5> stand_ins{
        {{U"\u2018\u2019\u201A\u201B\u2032\u2039\u203A\u02BC\u00B4`", U"'"},
         {U"\u201C\u201D\u201E\u201F\u2033\u00AB\u00BB", U"\""},
         {U"\u2010\u2011\u2012\u2013\u2014\u2015\u2212", U"-"},
         {U"\u2026", U"..."},
         {U"\u00A0\u2009\u202F", U" "}}};
    std::u32string plain;
    for (const char32_t character : decode_utf8(utf8)) {
        const auto* const found = std::ranges::find_if(stand_ins, [character](const auto& row) {
            return row.first.find(character) != std::u32string_view::npos;
        });
        plain += found != stand_ins.end() ? found->second : std::u32string_view(&character, 1);
    }
    const UserData message = text_message(encode_utf8(plain));
    return message.alphabet() == Alphabet::gsm7 ? message : text_message(utf8);
}

UserData data_message(ByteView data, const std::optional<Ports>& ports) {
    UserData message{.coding_scheme = octet(Alphabet::eight_bit), .units = to_bytes(data)};
    if (ports) {
        message.header.push_back(HeaderElement::of(*ports));
    }
    return message;
}

std::size_t capacity_of_parts(const UserData& message, std::size_t parts) {
    return parts == 1 ? message.capacity() : parts * empty_part(message, {}).capacity();
}

Result<std::vector<UserData>> split(const UserData& message, std::uint16_t reference,
                                    ReferenceSize size) {
    if (message.units.size() <= message.capacity()) {
        return std::vector{message};
    }
    Concatenation concatenation{.reference = reference, .size = size};
    const std::vector<ByteView> cuts = cut(message, empty_part(message, concatenation).capacity());
    if (cuts.size() > most_parts) {
        return failure("the message needs {} SMS, and the limit is {}", cuts.size(), most_parts);
    }
    concatenation.total = octet(cuts.size());
    std::vector<UserData> parts;
    for (const ByteView units : cuts) {
        ++concatenation.sequence;
        parts.push_back(empty_part(message, concatenation));
        parts.back().units = to_bytes(units);
    }
    return parts;
}

std::optional<std::string> join_text(std::span<const UserData> parts) {
    std::string text;
    while (!parts.empty()) {
        std::size_t count = 1;
        while (count < parts.size() && continues(parts[count - 1], parts[count]) &&
               parts[count].text()) {
            ++count;
        }
        UserData run = parts.front();
        run.units = join_units(parts.first(count));
        const auto decoded = run.text();
        if (!decoded) {
            return std::nullopt;
        }
        text += *decoded;
        parts = parts.subspan(count);
    }
    return text;
}

Bytes join_units(std::span<const UserData> parts) {
    Bytes units;
    for (const UserData& part : parts) {
        append(units, part.units);
    }
    return units;
}

} // namespace gcs::modem
