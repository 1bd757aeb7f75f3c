#include "sim/modem/odd_pdus.hpp"

#include "common/unicode.hpp"
#include "modem/pdu/pdu.hpp"
#include "modem/pdu/shift_tables.hpp"

namespace gcs::sim {
namespace {

/// A point-to-point message of the teleservice 4098, with the text as
/// octets (3GPP2 C.S0015, 3.4 and 4.5).
Bytes as_cdma(const modem::Deliver& sms) {
    const Bytes text = to_bytes(sms.user_data.text().value_or("").substr(0, 140));
    // Five bits for the encoding and eight for the count put the text out of step with the bytes.
    Bytes fields{octet(text.size())};
    append(fields, text);
    Bytes user_data{0};
    for (const std::uint8_t field : fields) {
        user_data.back() |= octet(field >> 5);
        user_data.push_back(octet(field << 3));
    }
    Bytes pdu = from_hex("0000021002020702955544446A8008").value();
    append(pdu, Bytes{octet(user_data.size() + 7), 0x00, 0x03, 0x10, 0x00, 0x10, 0x01,
                      octet(user_data.size())});
    append(pdu, user_data);
    return pdu;
}

std::optional<modem::UserData> in_language(modem::UserData user_data, std::uint8_t number) {
    const auto text = user_data.text();
    if (!text || number >= modem::gsm7::language_count) {
        return std::nullopt;
    }
    const modem::gsm7::Language& language = modem::gsm7::language(number);
    user_data.coding_scheme = 0;
    user_data.header.insert(user_data.header.end(), {{0x25, {number}}, {0x24, {number}}});
    user_data.units.clear();
    for (const char32_t character : decode_utf8(*text)) {
        const auto plain =
            std::ranges::find(language.locking, character) - language.locking.begin();
        const auto shifted =
            std::ranges::find(language.single, character) - language.single.begin();
        if (plain < std::ssize(language.locking)) {
            user_data.units.push_back(octet(plain));
        } else if (shifted < std::ssize(language.single)) {
            append(user_data.units, Bytes{modem::gsm7::escape, octet(shifted)});
        } else {
            return std::nullopt;
        }
    }
    return user_data;
}

} // namespace

Bytes in_odd_form(const Bytes& pdu, const Quirks& quirks) {
    auto decoded = modem::decode_pdu(pdu);
    auto* const sms = decoded ? std::get_if<modem::Deliver>(&*decoded) : nullptr;
    if (sms == nullptr) {
        return pdu;
    }
    if (quirks.has(Quirk::cdma_pdu)) {
        return as_cdma(*sms);
    }
    if (const auto language = quirks.number(Quirk::indian_tables)) {
        sms->user_data = in_language(sms->user_data, octet(*language)).value_or(sms->user_data);
    } else if (quirks.number(Quirk::silent_sms) == 1) {
        sms->protocol = 0x40;
    } else if (quirks.has(Quirk::silent_sms) && sms->user_data.coding_scheme == 0) {
        sms->user_data.coding_scheme = 0xC8;
    } else {
        return pdu;
    }
    return modem::encode_pdu(*sms).value_or(pdu);
}

} // namespace gcs::sim
