#include "modem/pdu/address.hpp"

#include "common/unicode.hpp"
#include "modem/pdu/gsm7.hpp"

#include <fmt/core.h>

namespace gcs::modem {
namespace {

constexpr std::string_view digit_table = "0123456789*#abc"; // 9.1.2.3
constexpr std::uint8_t filler = 0x0F;
constexpr std::size_t most_digits = 20;

constexpr std::uint8_t type_of_number_bits = 0x70;
constexpr std::uint8_t unknown_type = 0x81;
constexpr std::uint8_t international_type = 0x91;
constexpr std::uint8_t alphanumeric_type = 0xD0;

struct Field {
    std::uint8_t type;
    std::size_t digits;
    Bytes value;
};

bool is_type(std::uint8_t type, std::uint8_t wanted) {
    return (type & type_of_number_bits) == (wanted & type_of_number_bits);
}

std::string decode_value(std::uint8_t type, std::size_t digits, ByteView value) {
    if (is_type(type, alphanumeric_type)) {
        return encode_utf8(gsm7::decode(gsm7::unpack(value, digits * 4 / 7)));
    }
    std::string text = is_type(type, international_type) && digits > 0 ? "+" : "";
    for (std::size_t index = 0; index < digits; ++index) {
        const auto digit = octet((value[index / 2] >> (index % 2 * 4)) & 0x0F);
        if (digit != filler) {
            text += digit_table[digit];
        }
    }
    return text;
}

Field encode_name(std::string_view name) {
    const auto septets = gsm7::encode(decode_utf8(name));
    if (!septets) {
        throw BadPdu(fmt::format("the address '{}' is not in the GSM alphabet", printable(name)));
    }
    return {alphanumeric_type, (septets->size() * 7 + 3) / 4, gsm7::pack(*septets)};
}

Field encode_number(std::string_view digits, std::uint8_t type) {
    const auto digit_at = [digits](std::size_t index) {
        return index < digits.size() ? digit_table.find(digits[index]) : filler;
    };
    Field field{type, digits.size(), {}};
    for (std::size_t index = 0; index < digits.size(); index += 2) {
        field.value.push_back(octet(digit_at(index) | (digit_at(index + 1) << 4)));
    }
    return field;
}

Field encode_field(std::string_view address) {
    const bool international = address.size() > 1 && address.starts_with('+');
    const auto digits = address.substr(international ? 1 : 0);
    Field field = digits.find_first_not_of("0123456789*#") == std::string_view::npos
                      ? encode_number(digits, international ? international_type : unknown_type)
                      : encode_name(address);
    if (field.digits > most_digits) {
        throw BadPdu(fmt::format("the address '{}' is too long", printable(address)));
    }
    return field;
}

std::string_view without_prefix(std::string_view number) {
    return number.substr(std::min(number.find_first_not_of("+0"), number.size()));
}

} // namespace

std::string read_address(PduReader& reader) {
    const std::size_t digits = reader.take_octet("address");
    const auto type = reader.take_octet("address");
    return decode_value(type, digits, reader.take((digits + 1) / 2, "address"));
}

void write_address(Bytes& pdu, std::string_view address) {
    const Field field = encode_field(address);
    pdu.push_back(octet(field.digits));
    pdu.push_back(field.type);
    append(pdu, field.value);
}

std::string read_service_centre(PduReader& reader) {
    const auto field = reader.take(reader.take_octet("SMS centre"), "SMS centre");
    return field.empty() ? "" : decode_value(field[0], (field.size() - 1) * 2, field.subspan(1));
}

void write_service_centre(Bytes& pdu, std::string_view address) {
    if (address.empty()) {
        pdu.push_back(0);
        return;
    }
    // Unlike other addresses, this one counts octets (3GPP TS 24.011, 8.2.5.1).
    const Field field = encode_field(address);
    pdu.push_back(octet(field.value.size() + 1));
    pdu.push_back(field.type);
    append(pdu, field.value);
}

bool same_line(std::string_view one, std::string_view other) {
    // A trunk prefix need not be 0 (it is 8 in Russia), so only the last digits are compared.
    constexpr std::size_t telling_digits = 7;
    one = without_prefix(one);
    other = without_prefix(other);
    if (one.size() < telling_digits || other.size() < telling_digits) {
        return one == other;
    }
    return one.ends_with(other.substr(other.size() - telling_digits));
}

} // namespace gcs::modem
