#include "modem/ussd.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"
#include "modem/pdu/gsm7.hpp"

namespace gcs::modem {
namespace {

enum Status : int { finished, awaits_reply, ended_by_network, taken_by_other, not_supported };

/// The schemes are those of cell broadcasts (3GPP TS 23.038, 5).
bool is_ucs2(int scheme) {
    return scheme == 0x11 || (scheme & 0xCC) == 0x48;
}

bool is_eight_bit(int scheme) {
    return (scheme & 0xCC) == 0x44 || (scheme & 0xF4) == 0xF4;
}

/// Some modems give UCS-2 whatever the scheme says.
bool looks_like_ucs2(ByteView bytes) {
    return bytes.size() >= 4 && bytes.size() % 2 == 0 && bytes[0] == 0 && bytes[2] == 0;
}

std::string decode(std::string_view quoted, int scheme, UssdForm form) {
    const Bytes bytes = from_hex(quoted).value_or(Bytes());
    if (bytes.empty()) {
        return std::string(quoted);
    }
    if (is_ucs2(scheme) || looks_like_ucs2(bytes)) {
        return encode_utf8(decode_utf16_big_endian(bytes));
    }
    if (is_eight_bit(scheme)) {
        return to_string(bytes);
    }
    return form == UssdForm::text
               ? std::string(quoted)
               : encode_utf8(gsm7::decode(gsm7::unpack(bytes, bytes.size() * 8 / 7)));
}

} // namespace

std::string ussd_command(std::string_view code, UssdForm form) {
    Bytes septets = gsm7::encode(decode_utf8(code)).value_or(Bytes());
    if (septets.size() % 8 == 7) {
        septets.push_back('\r'); // Seven spare bits would read as an "@" (6.1.2.3.1).
    }
    return fmt::format(R"(AT+CUSD=1,"{}",15)",
                       form == UssdForm::text ? code : upper_case(to_hex(gsm7::pack(septets))));
}

Result<UssdAnswer> read_ussd(const Line& line, UssdForm form) {
    const int status = line.number(0).value_or(-1);
    // The text may have quotes and commas of its own.
    const std::string_view whole = line.text;
    const std::size_t opening = whole.find('"');
    const std::size_t closing = whole.rfind('"');
    if (opening == closing) {
        if (status == finished) {
            return UssdAnswer{};
        }
        return failure("the network {}", status == not_supported
                                             ? "does not know the code"
                                             : "ended the request with no answer");
    }
    const int scheme = parse_number(trim(whole.substr(closing + 1), ", ")).value_or(0);
    std::string text = decode(whole.substr(opening + 1, closing - opening - 1), scheme, form);
    std::erase(text, '\r');
    return UssdAnswer{std::move(text), status == awaits_reply};
}

} // namespace gcs::modem
