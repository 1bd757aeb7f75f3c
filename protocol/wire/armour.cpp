#include "protocol/wire/armour.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/wire/packet.hpp"

#include <cctype>

namespace gcs::protocol {
namespace {

constexpr char marker = '=';
/// In UCS-2 the padding can exceed a byte. This marker says that the last byte is padding.
constexpr char padded_marker = '%';

constexpr char32_t first_ideograph = 0x4E00;
constexpr std::size_t ideograph_bits = 14;
constexpr std::size_t base64_bits = 6;

/// Cuts a run of `from`-bit values into `to`-bit ones, high bits first; bits left over are lost.
template <class Output, class Input>
Output regroup(const Input& values, std::size_t from, std::size_t to) {
    Output output;
    std::uint32_t pending = 0;
    std::size_t pending_bits = 0;
    for (const auto value : values) {
        pending = (pending << from) | value;
        for (pending_bits += from; pending_bits >= to; pending_bits -= to) {
            const auto group = (pending >> (pending_bits - to)) & ((1U << to) - 1);
            output.push_back(static_cast<std::ranges::range_value_t<Output>>(group));
        }
    }
    return output;
}

std::string to_ideographs(ByteView packet) {
    Bytes padded = to_bytes(packet);
    padded.resize(packet.size() + 2);
    auto text = regroup<std::u32string>(padded, 8, ideograph_bits);
    text.resize((packet.size() * 8 + ideograph_bits - 1) / ideograph_bits);
    for (char32_t& character : text) {
        character += first_ideograph;
    }
    const bool spare_byte = text.size() * ideograph_bits / 8 > packet.size();
    return (spare_byte ? padded_marker : marker) + encode_utf8(text);
}

std::optional<Bytes> from_ideographs(std::string_view text) {
    std::u32string values = decode_utf8(text.substr(1));
    for (char32_t& value : values) {
        value -= first_ideograph;
        if (value >> ideograph_bits != 0) {
            return std::nullopt;
        }
    }
    auto packet = regroup<Bytes>(values, ideograph_bits, 8);
    if (text.front() == padded_marker && !packet.empty()) {
        packet.pop_back();
    }
    // Only the exact text that we would write counts, so that no altered text opens.
    return to_ideographs(packet) == text ? std::optional(packet) : std::nullopt;
}

} // namespace

std::string armour(ByteView packet, Armour kind) {
    return kind == Armour::gsm7 ? marker + to_base64(packet, Base64::unpadded)
                                : to_ideographs(packet);
}

std::optional<Bytes> unarmour(std::string_view text) {
    // Some routes pad the last septet with a carriage return.
    text = trim(text);
    if (!text.starts_with(marker) && !text.starts_with(padded_marker)) {
        return std::nullopt;
    }
    auto packet = from_base64(text.substr(1), Base64::unpadded);
    if (!packet || armour(*packet, Armour::gsm7) != text) {
        packet = from_ideographs(text);
    }
    return packet && looks_like_packet(*packet) ? packet : std::nullopt;
}

bool starts_like_packet(std::string_view text) {
    // The marker and 40 characters make whole bytes in either armour, and more than the shortest
    // packet.
    constexpr std::size_t telling_length = 1 + 40;
    const std::u32string characters = decode_utf8(text);
    std::string start = encode_utf8(std::u32string_view(characters).substr(0, telling_length));
    if (start.starts_with(padded_marker)) {
        start.front() = marker;
    }
    return characters.size() > telling_length && unarmour(start) &&
           continues_like_packet(text.substr(1));
}

bool continues_like_packet(std::string_view text) {
    const std::u32string characters = decode_utf8(trim(text));
    const auto is_base64 = [](char32_t any) {
        return any < 0x80 && (std::isalnum(static_cast<int>(any)) != 0 || any == '+' || any == '/');
    };
    const auto is_ideograph = [](char32_t any) {
        return (any - first_ideograph) >> ideograph_bits == 0;
    };
    return std::ranges::all_of(characters, is_base64) ||
           std::ranges::all_of(characters, is_ideograph);
}

std::size_t armoured_capacity(std::size_t characters, Armour kind) {
    return (characters - 1) * (kind == Armour::gsm7 ? base64_bits : ideograph_bits) / 8;
}

} // namespace gcs::protocol
