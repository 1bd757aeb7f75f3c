#include "sim/modem/radio.hpp"

namespace gcs::sim {
namespace {

// 3GPP TS 27.007, 7.2 and 7.3.
constexpr int at_home = 1;
constexpr int searching = 2;
constexpr int denied = 3;
constexpr int lte = 7;

} // namespace

bool Radio::is_registered() const {
    return covered_ && function_ == 1 && !sim_.is_locked() && !quirks_.has(Quirk::radio_stall) &&
           !quirks_.has(Quirk::network_sunset);
}

int Radio::state() const {
    return is_registered() ? quirks_.number(Quirk::sms_only_registration).value_or(at_home)
                           : searching;
}

std::optional<Answer> Radio::execute(const Command& command) {
    const std::string& name = command.name;
    const int older_domains = quirks_.has(Quirk::registration_domains) ? denied : state();
    const std::map<std::string_view, std::string> queries{
        {"+CEREG?", fmt::format("+CEREG: 0,{}", state())},
        {"+CFUN?", fmt::format("+CFUN: {}", function_)},
        {"+CGREG?", fmt::format("+CGREG: 0,{}", older_domains)},
        {"+COPS?", is_registered() ? fmt::format(R"(+COPS: 0,0,"Test Net",{})", lte) : "+COPS: 0"},
        {"+CREG?", fmt::format("+CREG: {},{}", notices_, older_domains)},
        {"+CSQ", covered_ ? "+CSQ: 20,99" : "+CSQ: 99,99"},
    };
    if (const auto query = queries.find(name); query != queries.end()) {
        return Answer::line(query->second);
    }
    if (name == "+CREG=") {
        return Answer::setting(notices_, command, 2);
    }
    if (name == "+CFUN=") {
        return set_function(command);
    }
    if (name == "+CGSMS=" && command.number(0) == 1) {
        quirks_.cure(Quirk::lte_no_sms);
    }
    return name == "+CGSMS=" || name == "+COPS=" ? std::optional(Answer()) : std::nullopt;
}

Answer Radio::set_function(const Command& command) {
    if (is_stuck_offline()) {
        return Answer::unknown();
    }
    Answer answer = Answer::setting(function_, command, 4);
    if (function_ != 1) {
        quirks_.cure(Quirk::radio_stall);
    }
    return answer;
}

void Radio::report_changes() {
    if (std::exchange(reported_state_, state()) != state() && notices_ > 0) {
        terminal_.notify(fmt::format("+CREG: {}", state()));
    }
}

void Radio::reset_settings() {
    function_ = 1;
    notices_ = 0;
}

} // namespace gcs::sim
