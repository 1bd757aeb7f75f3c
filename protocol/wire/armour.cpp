#include "protocol/wire/armour.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/wire/packet.hpp"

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
    // Only our own spelling counts, so that no altered text opens.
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

std::size_t armoured_capacity(std::size_t characters, Armour kind) {
    return (characters - 1) * (kind == Armour::gsm7 ? base64_bits : ideograph_bits) / 8;
}

} // namespace gcs::protocol
