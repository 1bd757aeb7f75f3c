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

/// A table that has characters for some septets only.
struct Sparse {
    std::string_view septets;
    std::u32string_view characters;

    std::optional<char32_t> find(std::uint8_t septet) const {
        const auto place = septets.find(static_cast<char>(septet));
        return place == std::string_view::npos ? std::nullopt : std::optional(characters[place]);
    }
};

constexpr Sparse extension_table{"\x0A\x14\x28\x29\x2F\x3C\x3D\x3E\x40\x65", U"\f^{}\\[~]|€"};

/// What a language changes in the basic table (A.3), and adds to the extension table (A.2).
struct National {
    Sparse locking;
    Sparse single;
};

constexpr std::array<National, 4> languages{{
    {},
    // Turkish
    {{"\x04\x07\x0B\x0C\x1C\x1D\x40\x60", U"€ıĞğŞşİç"}, {"GIScgis", U"ĞİŞçğış"}},
    // Spanish, which has no locking table
    {{}, {"\x09\x41\x49\x4F\x55\x61\x69\x6F\x75", U"çÁÍÓÚáíóú"}},
    // Portuguese
    {{"\x04\x06\x07\x08\x09\x0B\x0C\x0E\x0F\x12\x13\x14\x15\x16\x17\x18\x19\x1A\x1C\x1D\x1E\x24\x40"
      "\x5B\x5C\x5D\x60\x7B\x7C\x7D",
      U"êúíóçÔôÁáªÇÀ∞^\\€Ó|ÂâÊºÍÃÕÚ~ãõ`"},
     {"\x05\x09\x0B\x0C\x0E\x0F\x12\x13\x15\x16\x17\x18\x19\x1F\x41\x49\x4F\x55\x5B\x5C\x61\x69\x6F"
      "\x75\x7B\x7C\x7F",
      U"êçÔôÁáΦΓΩΠΨΣΘÊÀÍÓÚÃÕÂíóúãõâ"}},
}};
static_assert(std::ranges::all_of(languages, [](const National& tables) {
    return tables.locking.septets.size() == tables.locking.characters.size() &&
           tables.single.septets.size() == tables.single.characters.size();
}));

char32_t plain(std::uint8_t septet, Shifts shifts) {
    return languages.at(shifts.locking).locking.find(septet).value_or(basic_table[septet]);
}

/// 6.2.1.1: a second escape shows as a space, any other unknown code as if there were no escape.
char32_t after_escape(std::uint8_t septet, Shifts shifts) {
    const char32_t usual =
        extension_table.find(septet).value_or(septet == escape ? U' ' : plain(septet, shifts));
    return languages.at(shifts.single).single.find(septet).value_or(usual);
}

} // namespace

bool Shifts::are_known() const {
    return locking < languages.size() && single < languages.size();
}

std::optional<Bytes> encode(std::u32string_view text) {
    Bytes septets;
    for (const char32_t character : text) {
        const auto basic = basic_table.find(character);
        if (basic != std::u32string_view::npos && basic != escape) {
            septets.push_back(octet(basic));
            continue;
        }
        const auto extended = extension_table.characters.find(character);
        if (extended == std::u32string_view::npos) {
            return std::nullopt;
        }
        septets.push_back(escape);
        septets.push_back(octet(extension_table.septets[extended]));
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
