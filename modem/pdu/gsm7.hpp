#pragma once

// Text in the GSM 7-bit alphabet, and its packing: 3GPP TS 23.038, 6.1.2.1 and 6.2.1.

#include "common/bytes.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace gcs::modem::gsm7 {

inline constexpr std::uint8_t escape = 0x1B;

/// The languages whose tables a text uses, by their numbers in 6.2.1.2.4. Zero is the default.
struct Shifts {
    std::uint8_t locking = 0;
    std::uint8_t single = 0;

    /// False if either number is one that the standard keeps in reserve.
    bool are_known() const;

    bool operator==(const Shifts&) const = default;
};

/// Encodes text as one septet a byte. Nothing if the default alphabet lacks a character.
std::optional<Bytes> encode(std::u32string_view text);
/// `shifts.are_known()` must hold.
std::u32string decode(ByteView septets, Shifts shifts = {});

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
