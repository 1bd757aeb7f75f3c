#pragma once

// Packets as text that carriers leave alone.

#include "common/bytes.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace gcs::protocol {

enum class Armour {
    /// Six bits a character, in signs that ASCII and the GSM alphabet have in the same place.
    gsm7,
    /// Fourteen bits a character, in ideographs that no normal form of Unicode changes.
    ucs2,
};

/// Returns the packet as UTF-8 text.
std::string armour(ByteView packet, Armour kind);
/// Reads either kind of armour. Nothing if the text is not a packet.
std::optional<Bytes> unarmour(std::string_view text);

/// Whether the text could be the start of an armoured packet, and whether it could be a later part.
bool starts_like_packet(std::string_view text);
bool continues_like_packet(std::string_view text);

/// The size of the largest packet that fits into so many characters.
std::size_t armoured_capacity(std::size_t characters, Armour kind);

} // namespace gcs::protocol
