#pragma once

#include "common/bytes.hpp"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gcs {

inline constexpr char32_t replacement_character = U'\uFFFD';

bool is_utf8(std::string_view text);
/// Each byte that is not UTF-8 becomes the replacement character.
std::u32string decode_utf8(std::string_view text);
std::string encode_utf8(std::u32string_view text);

Bytes encode_utf16_big_endian(std::u32string_view text);
/// Half a surrogate pair, or half a unit, becomes the replacement character.
std::u32string decode_utf16_big_endian(ByteView bytes);

/// `bytes` if they are UTF-8, and otherwise what they say in Latin-1.
std::string from_utf8_or_latin1(std::string_view bytes);

/// Cuts `text` into what a reader sees as single characters, such as a letter with its accents or
/// a flag.
std::vector<std::u32string_view> graphemes(std::u32string_view text);

/// Converts from an encoding that iconv knows. Nothing if it knows none of that name, or if the
/// bytes are not of it.
std::optional<std::string> convert_to_utf8(std::string_view bytes, const char* encoding);

/// Converts a text file, in UTF-8 or in UTF-16 with a byte-order mark, to UTF-8 without a mark.
/// Returns nothing for broken UTF-16. Other invalid bytes stay, for the caller to judge.
std::optional<std::string> text_of_file(std::string_view bytes);

/// Strips what pasting adds: blanks at the ends, and marks that neither show nor join anything.
std::string tidy(std::string_view pasted);

/// The form in which names are compared. It ignores case, Unicode normal form, invisible marks and
/// blanks at the ends. The ids of gateway groups derive from this form, so it must never change.
std::string fold(std::string_view text);

/// A form in which names that a hasty reader would confuse are equal. Beyond what fold() does, it
/// drops accents, spaces and punctuation, and merges Latin, Greek and Cyrillic look-alikes.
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
