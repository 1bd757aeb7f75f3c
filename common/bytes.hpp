#pragma once

#include "common/ranges.hpp"

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace gcs {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

/// The low eight bits of `number`.
template <class Number>
constexpr std::uint8_t octet(Number number) {
    return static_cast<std::uint8_t>(number);
}

/// The number that the bytes stand for, the most significant first.
template <class Number>
constexpr Number from_big_endian(ByteView bytes) {
    Number number = 0;
    for (const std::uint8_t byte : bytes) {
        number = static_cast<Number>((number << 8) | byte);
    }
    return number;
}

Bytes to_bytes(std::string_view text);
Bytes to_bytes(ByteView bytes);
std::string to_string(ByteView bytes);

/// Lower-case hexadecimal.
std::string to_hex(ByteView bytes);
/// Accepts digits in upper or lower case.
std::optional<Bytes> from_hex(std::string_view text);

enum class Base64 { padded, unpadded, url_safe };

std::string to_base64(ByteView bytes, Base64 form = Base64::padded);
/// Skips white space in `text`.
std::optional<Bytes> from_base64(std::string_view text, Base64 form = Base64::padded);

} // namespace gcs
