#pragma once

#include "common/bytes.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace gcs {

inline constexpr char32_t replacement_character = U'\uFFFD';

bool is_utf8(std::string_view text);
/// Each byte that is not UTF-8 becomes the replacement character.
std::u32string decode_utf8(std::string_view text);
std::string encode_utf8(std::u32string_view text);

Bytes encode_utf16_big_endian(std::u32string_view text);
/// Half a surrogate pair, or half a unit, becomes the replacement character.
std::u32string decode_utf16_big_endian(ByteView bytes);

/// The form in which names are compared: without case, normal form or invisible marks.
std::string fold(std::string_view text);

/// What is left of a name to a reader who is not careful: it also lacks accents, spaces and
/// punctuation, and has one letter for each set of Latin, Greek and Cyrillic ones that look alike.
std::string likeness(std::string_view text);

/// Whether the character can move a cursor, end a line or turn the direction of text.
bool is_control(char32_t character);

/// `text` with nothing that could end its line or push words on to the next: " / " for line ends,
/// one space for each run of blanks, and no other control characters.
std::string on_one_line(std::string_view text);

/// `text` with control characters spelled out, so that it is safe on a terminal or in a log line.
std::string printable(std::string_view text);

/// How many terminal columns `text` takes.
std::size_t display_width(std::string_view text);

} // namespace gcs
