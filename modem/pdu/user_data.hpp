#pragma once

// TP-User-Data with its header and coding scheme: 3GPP TS 23.040, 9.2.3.24; TS 23.038, 4.

#include "modem/pdu/gsm7.hpp"
#include "modem/pdu/reader.hpp"

#include <optional>
#include <string>
#include <vector>

namespace gcs::modem {

/// Each value is the plainest coding scheme for its alphabet.
enum class Alphabet : std::uint8_t { gsm7 = 0x00, eight_bit = 0x04, ucs2 = 0x08 };

enum class ReferenceSize { eight_bits, sixteen_bits };

struct Concatenation {
    std::uint16_t reference = 0;
    std::uint8_t total = 0;
    /// Counts from 1.
    std::uint8_t sequence = 0;
    ReferenceSize size = ReferenceSize::eight_bits;

    bool operator==(const Concatenation&) const = default;
};

struct Ports {
    std::uint16_t destination = 0;
    std::uint16_t source = 0;

    bool operator==(const Ports&) const = default;
};

struct HeaderElement {
    std::uint8_t identifier = 0;
    Bytes value;

    static HeaderElement of(const Concatenation& concatenation);
    static HeaderElement of(const Ports& ports);

    bool operator==(const HeaderElement&) const = default;
};

struct UserData {
    std::uint8_t coding_scheme = 0;
    std::vector<HeaderElement> header;
    /// One septet a byte in the GSM alphabet, and otherwise the octets as they travel.
    Bytes units;

    Alphabet alphabet() const;
    std::optional<Concatenation> concatenation() const;
    std::optional<Ports> ports() const;
    gsm7::Shifts shifts() const;
    /// Whether the SMS only sets a phone's sign for waiting messages, and is then to be discarded.
    bool is_mere_indication() const;

    /// The text in UTF-8. Nothing for 8-bit data, and for text that is compressed or names a
    /// language that the standard lacks: it is better kept as data than shown wrong.
    std::optional<std::string> text() const;

    /// How many units fit into one SMS beside this header.
    std::size_t capacity() const;

    bool operator==(const UserData&) const = default;
};

/// Reads TP-UDL and TP-UD.
UserData read_user_data(PduReader& reader, std::uint8_t coding_scheme, bool has_header);
void write_user_data(Bytes& pdu, const UserData& user_data);

} // namespace gcs::modem
