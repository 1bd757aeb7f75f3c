#include "modem/pdu/user_data.hpp"

#include "common/unicode.hpp"

namespace gcs::modem {
namespace {

constexpr std::size_t most_octets = 140;
constexpr std::size_t most_septets = 160;

namespace element {
constexpr std::uint8_t short_concatenation = 0x00;
constexpr std::uint8_t waiting_messages = 0x01;
constexpr std::uint8_t short_ports = 0x04;
constexpr std::uint8_t long_ports = 0x05;
constexpr std::uint8_t long_concatenation = 0x08;
constexpr std::uint8_t national_single_shift = 0x24;
constexpr std::uint8_t national_locking_shift = 0x25;
} // namespace element

bool is_general_group(std::uint8_t scheme) {
    return scheme < 0x80;
}

bool is_compressed(std::uint8_t scheme) {
    return is_general_group(scheme) && (scheme & 0x20) != 0;
}

/// Compressed text is counted in octets whatever its alphabet (9.2.3.16).
bool counts_septets(const UserData& user_data) {
    return user_data.alphabet() == Alphabet::gsm7 && !is_compressed(user_data.coding_scheme);
}

std::uint16_t big_endian(std::uint8_t high, std::uint8_t low) {
    return static_cast<std::uint16_t>((high << 8) | low);
}

/// 9.2.3.24: a header whose last element does not fit is ignored whole.
std::vector<HeaderElement> decode_header(ByteView bytes) {
    std::vector<HeaderElement> header;
    while (!bytes.empty()) {
        if (bytes.size() < 2 || bytes.size() - 2 < bytes[1]) {
            return {};
        }
        header.push_back({bytes[0], to_bytes(bytes.subspan(2, bytes[1]))});
        bytes = bytes.subspan(2U + bytes[1]);
    }
    return header;
}

Bytes encode_header(const std::vector<HeaderElement>& header) {
    if (header.empty()) {
        return {};
    }
    Bytes bytes{0};
    for (const auto& [identifier, value] : header) {
        bytes.push_back(identifier);
        bytes.push_back(octet(value.size()));
        append(bytes, value);
    }
    bytes[0] = octet(bytes.size() - 1);
    return bytes;
}

} // namespace

HeaderElement HeaderElement::of(const Concatenation& concatenation) {
    const auto& [reference, total, sequence, size] = concatenation;
    if (size == ReferenceSize::eight_bits) {
        return {element::short_concatenation, {octet(reference), total, sequence}};
    }
    return {element::long_concatenation,
            {octet(reference >> 8), octet(reference), total, sequence}};
}

HeaderElement HeaderElement::of(const Ports& ports) {
    return {element::long_ports,
            {octet(ports.destination >> 8), octet(ports.destination), octet(ports.source >> 8),
             octet(ports.source)}};
}

Alphabet UserData::alphabet() const {
    const int group = coding_scheme >> 4;
    if (is_general_group(coding_scheme) && (coding_scheme & 0x0C) != 0x0C) {
        return static_cast<Alphabet>(coding_scheme & 0x0C);
    }
    if (group == 0xE) {
        return Alphabet::ucs2;
    }
    if (group == 0xF && (coding_scheme & 0x04) != 0) {
        return Alphabet::eight_bit;
    }
    // Reserved codings are to be read as the default alphabet.
    return Alphabet::gsm7;
}

std::optional<Concatenation> UserData::concatenation() const {
    // Of repeated elements the last counts, here and for ports.
    std::optional<Concatenation> found;
    for (const auto& [identifier, value] : header) {
        if (identifier == element::short_concatenation && value.size() == 3) {
            found = {value[0], value[1], value[2], ReferenceSize::eight_bits};
        } else if (identifier == element::long_concatenation && value.size() == 4) {
            found = {big_endian(value[0], value[1]), value[2], value[3],
                     ReferenceSize::sixteen_bits};
        }
    }
    // 9.2.3.24.1: an impossible sequence number voids the element.
    if (found && (found->sequence == 0 || found->sequence > found->total)) {
        return std::nullopt;
    }
    return found;
}

std::optional<Ports> UserData::ports() const {
    std::optional<Ports> found;
    for (const auto& [identifier, value] : header) {
        if (identifier == element::short_ports && value.size() == 2) {
            found = {value[0], value[1]};
        } else if (identifier == element::long_ports && value.size() == 4) {
            found = {big_endian(value[0], value[1]), big_endian(value[2], value[3])};
        }
    }
    return found;
}

gsm7::Shifts UserData::shifts() const {
    gsm7::Shifts found;
    for (const auto& [identifier, value] : header) {
        if (identifier == element::national_single_shift && value.size() == 1) {
            found.single = value[0];
        } else if (identifier == element::national_locking_shift && value.size() == 1) {
            found.locking = value[0];
        }
    }
    return found;
}

bool UserData::is_mere_indication() const {
    // TS 23.038, 4, and 9.2.3.24.2: the SMS is kept if its coding scheme or any element says so.
    const int group = coding_scheme >> 4;
    bool is_indication = group == 0xC;
    bool is_kept = group == 0xD || group == 0xE;
    for (const auto& [identifier, value] : header) {
        if (identifier == element::waiting_messages && value.size() == 2) {
            is_indication = true;
            is_kept = is_kept || (value[0] & 0x80) != 0;
        }
    }
    return is_indication && !is_kept;
}

std::optional<std::string> UserData::text() const {
    if (alphabet() == Alphabet::eight_bit || is_compressed(coding_scheme)) {
        return std::nullopt;
    }
    if (alphabet() == Alphabet::ucs2) {
        return encode_utf8(decode_utf16_big_endian(units));
    }
    if (!shifts().are_known()) {
        return std::nullopt;
    }
    return encode_utf8(gsm7::decode(units, shifts()));
}

std::size_t UserData::capacity() const {
    const std::size_t header_size = std::min(encode_header(header).size(), most_octets);
    if (counts_septets(*this)) {
        return most_septets - gsm7::septets_for(header_size);
    }
    const std::size_t octets = most_octets - header_size;
    return alphabet() == Alphabet::ucs2 ? octets - octets % 2 : octets;
}

UserData read_user_data(PduReader& reader, std::uint8_t coding_scheme, bool has_header) {
    UserData user_data{.coding_scheme = coding_scheme};
    const bool septets = counts_septets(user_data);
    const std::size_t length = reader.take_octet("user data");
    const ByteView octets = reader.take(septets ? gsm7::octets_for(length) : length, "user data");

    std::size_t header_size = 0;
    if (has_header && !octets.empty()) {
        header_size = octets[0] + 1U;
        if (header_size > octets.size()) {
            throw BadPdu("the header is longer than the user data");
        }
        user_data.header = decode_header(octets.subspan(1, octets[0]));
    }
    const Bytes all = septets ? gsm7::unpack(octets, length) : to_bytes(octets);
    const std::size_t start = septets ? gsm7::septets_for(header_size) : header_size;
    user_data.units = to_bytes(ByteView(all).subspan(std::min(start, all.size())));
    return user_data;
}

void write_user_data(Bytes& pdu, const UserData& user_data) {
    const Bytes header = encode_header(user_data.header);
    const bool septets = counts_septets(user_data);
    // Text starts on a septet boundary, so the header's place is packed as zeros and filled after.
    Bytes all(septets ? gsm7::septets_for(header.size()) : header.size());
    append(all, user_data.units);
    if (all.size() > (septets ? most_septets : most_octets)) {
        throw BadPdu("the user data does not fit one SMS");
    }
    Bytes octets = septets ? gsm7::pack(all) : all;
    std::ranges::copy(header, octets.begin());
    pdu.push_back(octet(all.size()));
    append(pdu, octets);
}

} // namespace gcs::modem
