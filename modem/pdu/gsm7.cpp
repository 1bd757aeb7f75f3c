#include "modem/pdu/gsm7.hpp"

#include "modem/pdu/shift_tables.hpp"

namespace gcs::modem::gsm7 {
namespace {

char32_t plain(std::uint8_t septet, Shifts shifts) {
    return language(shifts.locking).locking.at(septet);
}

/// 6.2.1.1: a second escape shows as a space, any other unknown code as if there were no escape.
char32_t after_escape(std::uint8_t septet, Shifts shifts) {
    if (const char32_t shifted = language(shifts.single).single.at(septet); shifted != 0) {
        return shifted;
    }
    return septet == escape ? U' ' : plain(septet, shifts);
}

std::optional<std::uint8_t> septet_of(char32_t character, const Table& table) {
    const auto* const found = std::ranges::find(table, character);
    return found == table.end() || character == 0 || character == escape
               ? std::nullopt
               : std::optional(octet(found - table.begin()));
}

} // namespace

bool Shifts::are_known() const {
    return locking < language_count && single < language_count;
}

std::optional<Bytes> encode(std::u32string_view text) {
    const Language& tables = language(0);
    Bytes septets;
    for (const char32_t character : text) {
        if (const auto basic = septet_of(character, tables.locking)) {
            septets.push_back(*basic);
        } else if (const auto extended = septet_of(character, tables.single)) {
            septets.insert(septets.end(), {escape, *extended});
        } else {
            return std::nullopt;
        }
    }
    return septets;
}

std::u32string decode(ByteView septets, Shifts shifts) {
    std::u32string text;
    for (std::size_t index = 0; index < septets.size(); ++index) {
        if (septets[index] != escape) {
            text += plain(septets[index], shifts);
        } else {
            ++index;
            text += index < septets.size() ? after_escape(septets[index], shifts) : U' ';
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
