#include "modem/submission.hpp"

#include "modem/pdu/pdu.hpp"

#include <algorithm>
#include <array>

namespace gcs::modem {
namespace {

using Outcome = SendResult::Outcome;

/// The longest that any vendor's manual allows for +CMGS.
constexpr Duration send_timeout = std::chrono::seconds(180);

/// The codes are those of 3GPP TS 27.005, 3.2.5.
Outcome classify(const Line& error, bool pdu_written) {
    constexpr int first_vague_code = 500;
    constexpr int network_timeout = 332;
    constexpr std::array bad_recipient_or_pdu{1, 28, 30, 195, 196, 198, 199, 303, 304};
    const int code = error.name == "+CMS ERROR" ? error.number(0).value_or(0) : 0;
    if (code == network_timeout) {
        return Outcome::unknown;
    }
    const bool permanent = std::ranges::count(bad_recipient_or_pdu, code) > 0 ||
                           (code >= 95 && code <= 99) || (code >= 128 && code <= 176);
    if (permanent) {
        return Outcome::refused;
    }
    const bool vague = code >= first_vague_code || !error.number(0);
    return vague && pdu_written ? Outcome::doubtful : Outcome::try_again;
}

SendResult interpret(const Reply& reply, bool pdu_written) {
    if (const auto reference = reply.first().number(0)) {
        return {.outcome = Outcome::accepted, .reference = octet(*reference)};
    }
    if (reply.ok()) {
        return {.outcome = Outcome::accepted};
    }
    if (reply.outcome == Reply::Outcome::error) {
        return {.outcome = classify(Line::parse(reply.error), pdu_written), .reason = reply.error};
    }
    return {.outcome = pdu_written ? Outcome::unknown : Outcome::try_again,
            .reason = "the modem did not answer"};
}

} // namespace

Task<SendResult> submit(AtQueue& queue, Bytes pdu) {
    const std::string command = fmt::format("AT+CMGS={}", stated_length(pdu));
    const Reply reply = co_await queue.run_with_pdu(command, pdu, send_timeout);
    co_return interpret(reply, queue.pdu_written());
}

} // namespace gcs::modem
