#pragma once

// The GSM 7-bit default alphabet and its extension table: 3GPP TS 23.038, 6.1.2.1 and 6.2.1.

#include "common/bytes.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace gcs::modem::gsm7 {

inline constexpr std::uint8_t escape = 0x1B;

/// One septet a byte; nothing if a character is in neither table.
std::optional<Bytes> encode(std::u32string_view text);
std::u32string decode(ByteView septets);

constexpr std::size_t octets_for(std::size_t septets) {
    return (septets * 7 + 7) / 8;
}

constexpr std::size_t septets_for(std::size_t octets) {
    return (octets * 8 + 6) / 7;
}

Bytes pack(ByteView septets);
/// `octets` must hold at least `count` septets.
Bytes unpack(ByteView octets, std::size_t count);

} // namespace gcs::modem::gsm7
