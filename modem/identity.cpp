#include "modem/identity.hpp"

#include "common/text.hpp"

namespace gcs::modem {
namespace {

/// The answer to AT+CGMI or AT+CGMM, which mostly has no name to know it by. Notifications start
/// with a sign or end in "DONE", and come before the answer more often than after it.
std::string words_of(const Reply& reply) {
    if (!reply.lines.empty()) {
        return reply.first().field(0);
    }
    std::string words;
    for (const std::string& line : reply.text) {
        if (line.find_first_of("+^*%#") != 0 && !line.ends_with(" DONE")) {
            words = line;
        }
    }
    return words;
}

/// The IMEI or IMSI in a reply, or an empty string.
std::string digits_of(const Reply& reply) {
    for (const std::string& line : reply.text) {
        const std::string_view digits =
            trim(std::string_view(line).substr(line.find(':') + 1), " \"");
        if (digits.size() >= 14 && digits.size() <= 17 && parse_number<std::uint64_t>(digits)) {
            return std::string(digits);
        }
    }
    return {};
}

std::optional<PhoneNumber> own_number(const Line& line) {
    constexpr int international_type = 145;
    std::string text = line.field(1);
    if (line.number(2) == international_type && !text.starts_with('+')) {
        text.insert(0, 1, '+');
    }
    const auto number = PhoneNumber::parse(text);
    return number && text.starts_with('+') ? std::optional(*number) : std::nullopt;
}

} // namespace

Task<Identity> ask_about_modem(AtQueue& queue) {
    const Reply manufacturer = co_await queue.attempt("AT+CGMI");
    const Reply model = co_await queue.attempt("AT+CGMM");
    co_await queue.attempt("AT+CGMR"); // The firmware, for the transcript in a bug report.
    const Reply serial_number = co_await queue.attempt("AT+CGSN");
    co_return Identity{words_of(manufacturer), words_of(model), digits_of(serial_number)};
}

Task<> ask_about_sim(AtQueue& queue, Identity& identity) {
    const Reply subscriber = co_await queue.attempt("AT+CIMI");
    identity.imsi = digits_of(subscriber);
    const Reply number = co_await queue.attempt("AT+CNUM");
    identity.number = own_number(number.first());
}

} // namespace gcs::modem
