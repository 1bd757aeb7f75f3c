#include "sim/modem/sim_card.hpp"

namespace gcs::sim {
namespace {

// 3GPP TS 27.007, 9.2.
constexpr int not_allowed = 3;
constexpr int puk_required = 12;
constexpr int busy = 14;
constexpr int wrong_password = 16;
constexpr int pin_required_for_sms = 311;

} // namespace

std::optional<Answer> SimCard::execute(const Command& command, Time now) {
    const std::string& name = command.name;
    const std::string digits = fmt::format("{:0>20}", number_.substr(1));
    if (name == "+CPIN?" || name == "+CPIN=") {
        if (is_busy(now)) {
            return Answer::equipment_failure(busy);
        }
        return name == "+CPIN?" ? Answer::line("+CPIN: " + lock_state())
                                : enter_pin(command.field(0), now);
    }
    if (name == "^CPIN?") {
        return Answer::line(fmt::format("^CPIN: {},,10,{},10,3", lock_state(), tries_left_));
    }
    if (name == "+CRSM=") {
        return Answer::line(fmt::format(R"(+CRSM: 144,0,"{}")", digits));
    }
    if (name == "+CIMI") {
        return refusal(now).value_or(Answer::line("00101" + digits.substr(10)));
    }
    if (name == "+CNUM") {
        return refusal(now).value_or(own_number());
    }
    if (name == "+CSCA?") {
        return refusal(now).value_or(
            Answer::line(has_sms_centre() ? R"(+CSCA: "+15550100000",145)" : R"(+CSCA: "",129)"));
    }
    if (name == "+CSCA=") {
        quirks_.cure(Quirk::smsc_missing);
        return Answer();
    }
    return std::nullopt;
}

std::optional<Answer> SimCard::refusal(Time now) const {
    if (is_busy(now)) {
        return Answer::failure(Answer::sim_busy);
    }
    return is_locked() ? std::optional(Answer::failure(pin_required_for_sms)) : std::nullopt;
}

void SimCard::power_on(Time now) {
    started_ = now;
    pin_is_entered_ = false;
}

void SimCard::replace(std::string number) {
    number_ = std::move(number);
    tries_left_ = all_tries;
}

bool SimCard::is_busy(Time now) const {
    return now < started_ + std::chrono::seconds(quirks_.number(Quirk::sim_busy).value_or(0));
}

std::string SimCard::lock_state() const {
    if (!is_locked()) {
        return "READY";
    }
    return tries_left_ > 0 ? "SIM PIN" : "SIM PUK";
}

Answer SimCard::enter_pin(const std::string& pin, Time now) {
    if (!is_locked() || tries_left_ == 0) {
        return Answer::equipment_failure(is_locked() ? puk_required : not_allowed);
    }
    if (parse_number(pin) != quirks_.number(Quirk::pin_lockout)) {
        --tries_left_;
        return Answer::equipment_failure(wrong_password);
    }
    pin_is_entered_ = true;
    tries_left_ = all_tries;
    started_ = now;
    return {};
}

Answer SimCard::own_number() const {
    switch (quirks_.number(Quirk::cnum_empty).value_or(0)) {
    case 1:
        return {};
    case 2:
        return Answer::unknown();
    case 3:
        return Answer::line(fmt::format(R"(+CNUM: ,"{}",129)", number_.substr(2)));
    default:
        return Answer::line(fmt::format(R"(+CNUM: "","{}",145)", number_));
    }
}

} // namespace gcs::sim
