#include "common/unicode.hpp"

#include "common/handle.hpp"
#include "common/text.hpp"

#include <fmt/core.h>
#include <iconv.h>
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

utf8proc_category_t category_of(char32_t character) {
    return utf8proc_category(static_cast<utf8proc_int32_t>(character));
}

bool is_blank(char32_t character) {
    // The Hangul fillers and the empty Braille cell look blank, but are no spaces to Unicode.
    constexpr std::u32string_view others = U"\t\u115F\u1160\u2800\u3164\uFFA0";
    return category_of(character) == UTF8PROC_CATEGORY_ZS ||
           others.find(character) != std::u32string_view::npos;
}

bool is_within(char32_t character, char32_t first, char32_t last) {
    return character >= first && character <= last;
}

/// The direction marks, overrides and isolates.
bool turns_direction(char32_t character) {
    return character == 0x061C || is_within(character, 0x200E, 0x200F) ||
           is_within(character, 0x202A, 0x202E) || is_within(character, 0x2066, 0x2069);
}

bool has_no_width(char32_t character) {
    return utf8proc_charwidth(static_cast<utf8proc_int32_t>(character)) == 0;
}

/// Strips `text` of case, compatibility forms and invisible marks.
std::string normalise(std::string_view text, int options) {
    const auto flags = static_cast<utf8proc_option_t>(options | UTF8PROC_STABLE | UTF8PROC_COMPAT |
                                                      UTF8PROC_CASEFOLD | UTF8PROC_IGNORE);
    utf8proc_uint8_t* mapped = nullptr;
    const auto size = utf8proc_map(raw(text), std::ssize(text), &mapped, flags);
    const Handle<utf8proc_uint8_t, std::free> owner(mapped);
    return size < 0 ? std::string(text) : std::string(mapped, mapped + size);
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

std::string from_utf8_or_latin1(std::string_view bytes) {
    const Bytes latin1 = to_bytes(bytes);
    return is_utf8(bytes) ? std::string(bytes)
                          : encode_utf8(std::u32string(latin1.begin(), latin1.end()));
}

std::vector<std::u32string_view> graphemes(std::u32string_view text) {
    // A virama joins two consonants into one sign, which utf8proc knows only from 2.9 on.
    constexpr int virama_class = 9;
    std::vector<std::u32string_view> found;
    utf8proc_int32_t state = 0;
    for (std::size_t start = 0, end = 1; end <= text.size(); ++end) {
        const auto last = static_cast<utf8proc_int32_t>(text[end - 1]);
        if (end == text.size() || (utf8proc_grapheme_break_stateful(
                                       last, static_cast<utf8proc_int32_t>(text[end]), &state) &&
                                   utf8proc_get_property(last)->combining_class != virama_class)) {
            found.push_back(text.substr(start, end - start));
            start = end;
        }
    }
    return found;
}

std::optional<std::string> convert_to_utf8(std::string_view bytes, const char* encoding) {
    iconv_t opened = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(opened) == -1) {
        return std::nullopt;
    }
    const Handle<void, iconv_close> converter(opened);
    constexpr std::size_t longest_character = 4;
    std::string input(bytes);
    std::string output(bytes.size() * longest_character, '\0');
    std::pair rest(input.data(), input.size());
    std::pair room(output.data(), output.size());
    if (iconv(converter.get(), &rest.first, &rest.second, &room.first, &room.second) != 0) {
        return std::nullopt;
    }
    return output.substr(0, output.size() - room.second);
}

std::optional<std::string> text_of_file(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
        return convert_to_utf8(bytes, "UTF-16");
    }
    return std::string(bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0));
}

std::string tidy(std::string_view pasted) {
    if (!is_utf8(pasted)) {
        return std::string(pasted);
    }
    // The soft hyphen, the zero-width space, the word joiner and the byte-order mark.
    constexpr std::u32string_view idle = U"\u00AD\u200B\u2060\uFEFF";
    std::u32string kept = decode_utf8(pasted);
    std::erase_if(kept, [idle](char32_t character) {
        return turns_direction(character) || idle.find(character) != std::u32string_view::npos;
    });
    const auto shows = [](char32_t character) {
        return !is_blank(character) && character != U'\r' && character != U'\n';
    };
    kept.erase(std::ranges::find_if(kept.rbegin(), kept.rend(), shows).base(), kept.end());
    kept.erase(kept.begin(), std::ranges::find_if(kept, shows));
    return encode_utf8(kept);
}

std::string fold(std::string_view text) {
    return std::string(trim(normalise(text, UTF8PROC_COMPOSE)));
}

std::string likeness(std::string_view text) {
    // Each character of `twins` looks like the one at its place in `plain`, small or as a capital.
    constexpr std::u32string_view twins = U"01l\u0131авеѕіјкмнорстухԁԛԝһӏαβεζηικμνορτυχ";
    constexpr std::u32string_view plain = U"oiiiabesijkmhopctyxdqwhiabezhikmnoptyx";
    static_assert(twins.size() == plain.size());
    std::u32string kept;
    for (const char32_t character :
         decode_utf8(normalise(text, UTF8PROC_DECOMPOSE | UTF8PROC_STRIPMARK))) {
        const auto category = category_of(character);
        const std::size_t twin = twins.find(character);
        if (!is_blank(character) &&
            (category < UTF8PROC_CATEGORY_PC || category > UTF8PROC_CATEGORY_PO)) {
            kept += twin == std::u32string_view::npos ? character : plain[twin];
        }
    }
    return encode_utf8(kept);
}

bool is_control(char32_t character) {
    // C0, C1, and the line and paragraph separators.
    return character < 0x20 || is_within(character, 0x7F, 0x9F) ||
           is_within(character, 0x2028, 0x2029) || turns_direction(character);
}

std::string on_one_line(std::string_view text) {
    constexpr std::u32string_view line_ends = U"\n\v\f\r\u0085\u2028\u2029";
    std::u32string line;
    std::u32string_view separator;
    for (const char32_t character : decode_utf8(text)) {
        // Joiners and the like have no width, but would cut a run of blanks into several.
        const bool is_idle = !separator.empty() && has_no_width(character);
        if (line_ends.find(character) != std::u32string_view::npos) {
            separator = U" / ";
        } else if (is_blank(character)) {
            separator = separator.empty() ? U" " : separator;
        } else if (!is_control(character) && !is_idle) {
            line += line.empty() ? U"" : separator;
            line += character;
            separator = {};
        }
    }
    return encode_utf8(line);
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
