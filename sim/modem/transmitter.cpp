#include "sim/modem/transmitter.hpp"

namespace gcs::sim {
namespace {

constexpr Duration link_time = std::chrono::seconds(3);
constexpr int late_first_reference = 250;

std::optional<modem::Submit> submit_in(const Bytes& pdu) {
    auto decoded = modem::decode_pdu(pdu);
    auto* const submit = decoded ? std::get_if<modem::Submit>(&*decoded) : nullptr;
    return submit != nullptr ? std::optional(*submit) : std::nullopt;
}

bool is_poison(const std::optional<modem::Submit>& submit) {
    return submit && submit->recipient.ends_with("666");
}

} // namespace

std::optional<Answer> Transmitter::execute(const Command& command) {
    if (command.name == "+CMMS=") {
        return Answer::setting(link_mode_, command, 2);
    }
    if (command.name != "+CMGS=" || !command.number(0)) {
        return std::nullopt;
    }
    stated_length_ = command.number(0).value();
    return quirks_.strikes(Quirk::prompt_variants) ? Answer::failure(Answer::sim_busy)
                                                   : Answer{.end = Answer::End::prompt};
}

void Transmitter::begin(std::string_view hexadecimal, Time now) {
    pdu_ = from_hex(hexadecimal).value_or(Bytes());
    const auto delay = [this](Quirk quirk, bool applies) {
        return std::chrono::seconds(applies ? quirks_.number(quirk).value_or(0) : 0);
    };
    done_ = now + submit_time_ + delay(Quirk::cmgs_slow, true) +
            delay(Quirk::poison_message, is_poison(submit_in(pdu_))) +
            delay(Quirk::cmms_link, now >= link_held_until_);
}

Answer Transmitter::finish(Time now) {
    done_.reset();
    link_held_until_ = link_mode_ > 0 ? now + link_time : Time();
    auto submit = submit_in(pdu_);
    if (!submit || std::cmp_not_equal(modem::stated_length(pdu_), stated_length_) ||
        submit->user_data.units.size() > submit->user_data.capacity()) {
        return Answer::failure(Answer::bad_parameter);
    }
    if (!radio_.is_registered()) {
        return Answer::failure(Answer::no_network);
    }
    if (const auto code = quirky_refusal(*submit)) {
        return Answer::failure(*code);
    }
    const bool unanswered = quirks_.strikes(Quirk::cmgs_unknown_outcome);
    if (unanswered && std::exchange(loses_next_unanswered_, !loses_next_unanswered_)) {
        return Answer::silence();
    }
    submit->reference = octet(
        ++sent_ + (quirks_.has(Quirk::status_report_matching) ? late_first_reference - 1 : 0));
    if (const auto code = submitter_(*submit, pdu_)) {
        return Answer::failure(*code);
    }
    return unanswered ? Answer::silence()
                      : Answer::line(fmt::format("+CMGS: {}", submit->reference));
}

std::optional<int> Transmitter::quirky_refusal(const modem::Submit& submit) {
    if (!sim_.has_sms_centre() && submit.service_centre.empty()) {
        return Answer::no_sms_centre;
    }
    if (quirks_.has(Quirk::lte_no_sms) ||
        (quirks_.has(Quirk::poison_message) && is_poison(submit))) {
        return Answer::unknown_error;
    }
    if (quirks_.has(Quirk::error_permanent) && submit.recipient.ends_with("404")) {
        return quirks_.number(Quirk::error_permanent);
    }
    if (quirks_.strikes(Quirk::error_transient, 3)) {
        return quirks_.number(Quirk::error_transient);
    }
    return quirks_.number(quirks_.strikes(Quirk::error_ambiguous, 7) ? Quirk::error_ambiguous
                                                                     : Quirk::error_needs_operator);
}

void Transmitter::restart() {
    done_.reset();
    stated_length_ = 0;
    link_mode_ = 0;
    link_held_until_ = {};
}

} // namespace gcs::sim
