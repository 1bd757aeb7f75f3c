#include "modem/submission.hpp"

#include "modem/at/error.hpp"
#include "modem/pdu/address.hpp"
#include "modem/pdu/pdu.hpp"

namespace gcs::modem {
namespace {

using Outcome = SendResult::Outcome;

/// The shortest time for which +CMMS holds the link (3GPP TS 27.005, 3.5.6).
constexpr Duration link_time = std::chrono::seconds(1);

bool is_bad_recipient_or_pdu(const AtError& error) {
    const int code = error.kind == AtError::Kind::message_service ? error.code : 0;
    return error.is_message_service({1, 195, 196, 198, 199, 303, 304}) ||
           (code >= 95 && code <= 99) || (code >= 128 && code <= 176);
}

Outcome classify(const AtError& error, bool had_pdu) {
    if (error.is_message_service({310, 311, 312, 313, 315, 316, 317, 318, 330}) ||
        error.is_equipment({5, 10, 11, 12, 13, 15, 17, 18})) {
        return Outcome::sim_unfit;
    }
    if (!had_pdu) {
        return Outcome::try_again; // An error before the PDU cannot be about this SMS.
    }
    if (error.is_message_service({332}) || error.is_equipment({31})) {
        return Outcome::unknown;
    }
    if (error.is_message_service({8, 10, 21, 29, 50, 193})) {
        return Outcome::barred;
    }
    if (error.is_message_service({28, 30})) {
        return Outcome::unknown_subscriber; // 3GPP TS 24.011, E.2.
    }
    if (is_bad_recipient_or_pdu(error)) {
        return Outcome::refused;
    }
    // From 500 on, each vendor has its own meanings.
    const bool vague =
        error.kind == AtError::Kind::vague || error.code >= 500 || error.is_equipment({100});
    return vague ? Outcome::doubtful : Outcome::try_again;
}

SendResult failure_of(const Reply& reply, bool had_pdu) {
    if (reply.outcome == Reply::Outcome::error) {
        return {.outcome = classify(AtError::parse(reply.error), had_pdu), .reason = reply.error};
    }
    return {.outcome = had_pdu ? Outcome::unknown : Outcome::try_again,
            .reason = "the modem did not answer"};
}

Bytes through_centre(ByteView pdu, std::string_view sms_centre) {
    Bytes routed;
    write_service_centre(routed, sms_centre);
    append(routed, pdu.last(stated_length(pdu)));
    return routed;
}

} // namespace

Task<Outcome> Submission::send(Parcel parcel) {
    stage_ = Stage::before_pdu;
    if (parcel.more_follow) {
        co_await hold_link();
    }
    const SendResult result = co_await exchange(through_centre(parcel.pdu, settings_.sms_centre));
    stage_ = stage_ == Stage::after_pdu && queue_.fell_silent() ? Stage::overdue : Stage::idle;
    link_held_until_ = parcel.more_follow ? queue_.now() + link_time : Time();
    host_.sent(result);
    co_return result.outcome;
}

Task<> Submission::hold_link() {
    if (can_hold_link_ && !settings_.sets("+CMMS") && link_held_until_ <= queue_.now()) {
        const Reply reply = co_await queue_.attempt("AT+CMMS=1");
        can_hold_link_ = reply.outcome != Reply::Outcome::error;
    }
}

Task<SendResult> Submission::exchange(Bytes pdu) {
    const Reply prompt =
        co_await queue_.run_to_prompt(fmt::format("AT+CMGS={}", stated_length(pdu)));
    if (prompt.outcome != Reply::Outcome::prompt) {
        co_return failure_of(prompt, false);
    }
    // A modem that has just restarted may be in text mode, and would send the PDU as a text.
    if (queue_.lost_step() || !host_.record_attempt()) {
        queue_.distrust();
        co_return SendResult{.outcome = Outcome::try_again, .reason = "it was called off"};
    }
    stage_ = Stage::after_pdu;
    const Reply reply = co_await queue_.answer_prompt(pdu, settings_.send_timeout);
    if (const auto reference = reply.first().number(0)) {
        co_return SendResult{.outcome = Outcome::accepted, .reference = octet(*reference)};
    }
    co_return reply.ok() ? SendResult{.outcome = Outcome::accepted} : failure_of(reply, true);
}

bool Submission::notice(const Line& line) {
    if (line.name != "+CMGS") {
        return false;
    }
    if (const auto reference = line.number(0); reference && stage_ == Stage::overdue) {
        stage_ = Stage::idle;
        host_.accepted_late(octet(*reference));
    }
    return true;
}

void Submission::port_lost() {
    const Stage stage = std::exchange(stage_, Stage::idle);
    if (stage == Stage::before_pdu || stage == Stage::after_pdu) {
        host_.sent({.outcome = stage == Stage::after_pdu ? Outcome::unknown : Outcome::try_again,
                    .reason = "the modem went away"});
    }
}

} // namespace gcs::modem
