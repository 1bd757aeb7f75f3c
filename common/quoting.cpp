#include "common/quoting.hpp"

#include "common/unicode.hpp"

namespace gcs {
namespace {

/// Folding turns most look-alikes, such as the full-width colon, into the marks themselves.
bool is_among(char32_t character, std::u32string_view marks) {
    return decode_utf8(fold(encode_utf8({&character, 1}))).find_first_of(marks) !=
           std::u32string::npos;
}

} // namespace

std::string quote_if_misleading(std::string_view name) {
    constexpr std::u32string_view colons =
        U":\u02D0\u02F8\u0589\u05C3\u0703\u0704\u1361\u16EC\u1804\u205A\u2236\u2D42\uA4FD\uA789";
    constexpr std::u32string_view quotes = U"\"\u201C\u201D\u201E\u201F\u2032\u00AB\u00BB";
    std::u32string characters = decode_utf8(on_one_line(name));
    bool misleads = false;
    for (char32_t& character : characters) {
        const bool is_colon = is_among(character, colons);
        const bool is_quote = is_among(character, quotes);
        misleads = misleads || is_colon || is_quote || is_among(character, U"#*,;()[]<>|");
        if (is_colon || is_quote) {
            character = is_colon ? U'.' : U'\'';
        }
    }
    const std::string plain = encode_utf8(characters);
    return misleads || plain.empty() ? '"' + plain + '"' : plain;
}

} // namespace gcs
