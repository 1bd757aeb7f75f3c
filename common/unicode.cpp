#include "common/unicode.hpp"

#include "common/handle.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <array>
#include <cstdlib>

namespace gcs {
namespace {

constexpr char32_t high_surrogates = 0xD800;
constexpr char32_t low_surrogates = 0xDC00;
constexpr char32_t surrogate_bits = 0x3FF;
constexpr char32_t beyond_basic_plane = 0x10000;

bool is_among(char32_t unit, char32_t surrogates) {
    return (unit & ~surrogate_bits) == surrogates;
}

const utf8proc_uint8_t* raw(std::string_view text) {
    return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

} // namespace

bool is_utf8(std::string_view text) {
    return encode_utf8(decode_utf8(text)) == text;
}

std::u32string decode_utf8(std::string_view text) {
    std::u32string characters;
    while (!text.empty()) {
        utf8proc_int32_t character = 0;
        const auto size = utf8proc_iterate(raw(text), std::ssize(text), &character);
        characters += size > 0 ? static_cast<char32_t>(character) : replacement_character;
        text.remove_prefix(size > 0 ? static_cast<std::size_t>(size) : 1);
    }
    return characters;
}

std::string encode_utf8(std::u32string_view text) {
    std::string encoded;
    for (const char32_t character : text) {
        std::array<utf8proc_uint8_t, 4> bytes{};
        const auto size =
            utf8proc_encode_char(static_cast<utf8proc_int32_t>(character), bytes.data());
        encoded.append(bytes.begin(), bytes.begin() + size);
    }
    return encoded;
}

Bytes encode_utf16_big_endian(std::u32string_view text) {
    Bytes bytes;
    const auto put = [&bytes](char32_t unit) {
        bytes.push_back(octet(unit >> 8));
        bytes.push_back(octet(unit));
    };
    for (const char32_t character : text) {
        if (character < beyond_basic_plane) {
            put(character);
        } else {
            put(high_surrogates | ((character - beyond_basic_plane) >> 10));
            put(low_surrogates | (character & surrogate_bits));
        }
    }
    return bytes;
}

std::u32string decode_utf16_big_endian(ByteView bytes) {
    const auto unit_at = [bytes](std::size_t index) {
        return index + 1 < bytes.size()
                   ? static_cast<char32_t>((bytes[index] << 8) | bytes[index + 1])
                   : replacement_character;
    };
    std::u32string text;
    for (std::size_t index = 0; index < bytes.size(); index += 2) {
        const char32_t unit = unit_at(index);
        const char32_t next = unit_at(index + 2);
        if (is_among(unit, high_surrogates) && is_among(next, low_surrogates)) {
            text.push_back(beyond_basic_plane + ((unit & surrogate_bits) << 10) +
                           (next & surrogate_bits));
            index += 2;
        } else if (is_among(unit, high_surrogates) || is_among(unit, low_surrogates)) {
            text += replacement_character;
        } else {
            text += unit;
        }
    }
    return text;
}

std::string fold(std::string_view text) {
    constexpr auto options =
        UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE;
    utf8proc_uint8_t* folded = nullptr;
    const auto flags = static_cast<utf8proc_option_t>(options);
    const auto size = utf8proc_map(raw(text), std::ssize(text), &folded, flags);
    const Handle<utf8proc_uint8_t, std::free> owner(folded);
    return size < 0 ? std::string(text) : std::string(folded, folded + size);
}

bool is_control(char32_t character) {
    const auto within = [character](char32_t first, char32_t last) {
        return character >= first && character <= last;
    };
    // C0, C1, the line and paragraph separators with the direction overrides, the isolates.
    return character < 0x20 || within(0x7F, 0x9F) || within(0x2028, 0x202E) ||
           within(0x2066, 0x2069);
}

std::string printable(std::string_view text) {
    std::string result;
    for (const char32_t character : decode_utf8(text)) {
        if (character == U'\n') {
            result += "\\n";
        } else if (is_control(character)) {
            result += fmt::format("\\u{:04x}", static_cast<std::uint32_t>(character));
        } else {
            result += encode_utf8({&character, 1});
        }
    }
    return result;
}

std::size_t display_width(std::string_view text) {
    int width = 0;
    for (const char32_t character : decode_utf8(text)) {
        width += utf8proc_charwidth(static_cast<utf8proc_int32_t>(character));
    }
    return static_cast<std::size_t>(width);
}

} // namespace gcs
