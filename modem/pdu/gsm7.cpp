#include "modem/pdu/gsm7.hpp"

#include <algorithm>
#include <array>

namespace gcs::modem::gsm7 {
namespace {

constexpr std::u32string_view basic_table = U"@£$¥èéùìòÇ\nØø\rÅå"
                                            U"Δ_ΦΓΛΩΠΨΣΘΞ\x1BÆæßÉ"
                                            U" !\"#¤%&'()*+,-./"
                                            U"0123456789:;<=>?"
                                            U"¡ABCDEFGHIJKLMNO"
                                            U"PQRSTUVWXYZÄÖÑÜ§"
                                            U"¿abcdefghijklmno"
                                            U"pqrstuvwxyzäöñüà";
static_assert(basic_table.size() == 128);

struct Extension {
    std::uint8_t septet;
    char32_t character;
};

constexpr auto extension_table = std::to_array<Extension>({
    {0x0A, U'\f'},
    {0x14, U'^'},
    {0x28, U'{'},
    {0x29, U'}'},
    {0x2F, U'\\'},
    {0x3C, U'['},
    {0x3D, U'~'},
    {0x3E, U']'},
    {0x40, U'|'},
    {0x65, U'€'},
});

/// 6.2.1.1: a second escape shows as a space, any other unknown code as in the basic table.
char32_t after_escape(std::uint8_t septet) {
    const auto* const found = std::ranges::find(extension_table, septet, &Extension::septet);
    if (found != extension_table.end()) {
        return found->character;
    }
    return septet == escape ? U' ' : basic_table[septet];
}

} // namespace

std::optional<Bytes> encode(std::u32string_view text) {
    Bytes septets;
    for (const char32_t character : text) {
        const auto basic = basic_table.find(character);
        if (basic != std::u32string_view::npos && basic != escape) {
            septets.push_back(octet(basic));
            continue;
        }
        const auto* const extended =
            std::ranges::find(extension_table, character, &Extension::character);
        if (extended == extension_table.end()) {
            return std::nullopt;
        }
        septets.push_back(escape);
        septets.push_back(extended->septet);
    }
    return septets;
}

std::u32string decode(ByteView septets) {
    std::u32string text;
    for (std::size_t index = 0; index < septets.size(); ++index) {
        if (septets[index] != escape) {
            text += basic_table[septets[index]];
        } else {
            ++index;
            text += index < septets.size() ? after_escape(septets[index]) : U' ';
        }
    }
    return text;
}

Bytes pack(ByteView septets) {
    Bytes octets(octets_for(septets.size()));
    for (std::size_t index = 0; index < septets.size(); ++index) {
        const std::size_t bit = index * 7;
        const unsigned shifted = unsigned{septets[index]} << (bit % 8);
        octets[bit / 8] |= octet(shifted);
        if (bit % 8 > 1) {
            octets[bit / 8 + 1] |= octet(shifted >> 8);
        }
    }
    return octets;
}

Bytes unpack(ByteView octets, std::size_t count) {
    Bytes septets(count);
    for (std::size_t index = 0; index < count; ++index) {
        const std::size_t bit = index * 7;
        unsigned window = octets[bit / 8];
        if (bit % 8 > 1) {
            window |= unsigned{octets[bit / 8 + 1]} << 8;
        }
        septets[index] = octet((window >> (bit % 8)) & 0x7F);
    }
    return septets;
}

} // namespace gcs::modem::gsm7
