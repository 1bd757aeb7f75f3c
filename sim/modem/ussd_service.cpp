#include "sim/modem/ussd_service.hpp"

#include "common/unicode.hpp"
#include "modem/pdu/gsm7.hpp"

namespace gcs::sim {
namespace {

namespace gsm7 = modem::gsm7;

std::string unpacked(ByteView bytes) {
    return std::string(trim(encode_utf8(gsm7::decode(gsm7::unpack(bytes, bytes.size() * 8 / 7)))));
}

std::string packed(const std::string& text) {
    Bytes septets = gsm7::encode(decode_utf8(text)).value();
    septets.resize(septets.size() + (septets.size() % 8 == 7 ? 1 : 0), '\r');
    return pdu_line(gsm7::pack(septets));
}

} // namespace

std::optional<Answer> UssdService::execute(const Command& command) {
    constexpr int no_network = 30;
    if (command.name != "+CUSD=") {
        return std::nullopt;
    }
    if (command.number(0) == 2) {
        return Answer();
    }
    if (!radio_.is_registered()) {
        return Answer::equipment_failure(no_network);
    }
    std::string code = command.field(1);
    if (quirks_.number(Quirk::ussd_packed_only) == 1) {
        const auto bytes = from_hex(code);
        if (!bytes) {
            return Answer::unknown();
        }
        code = unpacked(*bytes);
    }
    if (quirks_.has(Quirk::ussd_two_answers)) {
        arrivals_.announce(answer_line(2, "Session closing"));
    }
    if (quirks_.has(Quirk::ussd_late_error)) {
        terminal_.notify_after_result("+CME ERROR: 257");
    } else if (quirks_.has(Quirk::ussd_odd_text)) {
        arrivals_.announce("+CUSD: 0,Cr\xE9"
                           "dit: 4,20 EUR,15");
    } else if (code == "*100#" || code == "1" || code == "98") {
        arrivals_.announce(answer_line(0, "Your balance is 4.20 EUR, valid until 31.12."));
    } else {
        arrivals_.announce(code == "*101#" ? answer_line(1, "1 Balance\r\n2 Top up") : "+CUSD: 4");
    }
    return Answer();
}

std::string UssdService::answer_line(int status, const std::string& text) const {
    return fmt::format(R"(+CUSD: {},"{}",15)", status,
                       quirks_.has(Quirk::ussd_packed_only) ? packed(text) : text);
}

} // namespace gcs::sim
