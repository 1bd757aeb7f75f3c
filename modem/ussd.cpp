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

std::string unpack_text(ByteView bytes) {
    return encode_utf8(gsm7::decode(gsm7::unpack(bytes, bytes.size() * 8 / 7)));
}

/// Some modems take a plain code and pack the answer all the same. A plain answer that is valid
/// hexadecimal is mostly a number, and else unpacks to a jumble of Greek and accents.
bool looks_packed(std::string_view digits, ByteView bytes) {
    const std::u32string text = decode_utf8(unpack_text(bytes));
    const auto foreign = std::ranges::count_if(text, [](char32_t any) { return any > U'~'; });
    return digits.find_first_not_of("0123456789") != std::string_view::npos &&
           foreign * 10 <= std::ssize(text);
}

std::string decode(std::string_view words, int scheme, UssdForm form) {
    const Bytes bytes = from_hex(words).value_or(Bytes());
    if (bytes.empty()) {
        return std::string(words);
    }
    if (is_ucs2(scheme) || looks_like_ucs2(bytes)) {
        return encode_utf8(decode_utf16_big_endian(bytes));
    }
    if (is_eight_bit(scheme)) {
        return from_utf8_or_latin1(to_string(bytes));
    }
    return form == UssdForm::packed || looks_packed(words, bytes) ? unpack_text(bytes)
                                                                  : std::string(words);
}

/// The text stands between the status and the scheme. It may have commas and quotes of its own,
/// and may have no quotes around it.
std::string text_of(const Line& line, UssdForm form) {
    const std::size_t first_comma = line.text.find(',');
    if (first_comma == std::string::npos) {
        return {};
    }
    std::string_view words = std::string_view(line.text).substr(first_comma + 1);
    const std::size_t last_comma = words.rfind(',');
    const auto scheme = last_comma == std::string_view::npos
                            ? std::nullopt
                            : parse_number<std::uint8_t>(trim(words.substr(last_comma + 1)));
    words = trim(scheme || words.ends_with(',') ? words.substr(0, last_comma) : words);
    if (words.size() > 1 && words.starts_with('"') && words.ends_with('"')) {
        words = words.substr(1, words.size() - 2);
    }
    std::string text = decode(words, scheme.value_or(0), form);
    std::erase(text, '\r');
    return text;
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

Result<UssdAnswer> read_ussd(std::span<const Line> lines, UssdForm form) {
    UssdAnswer answer;
    for (const Line& line : lines) {
        const std::string text = text_of(line, form);
        answer.text += answer.text.empty() || text.empty() ? text : '\n' + text;
    }
    const int status = lines.back().number(0).value_or(-1);
    if (answer.text.empty() && status != finished) {
        return failure("the network {}", status == not_supported
                                             ? "does not know the code"
                                             : "ended the request with no answer");
    }
    answer.awaits_reply = status == awaits_reply;
    return answer;
}

} // namespace gcs::modem
