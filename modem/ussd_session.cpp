#include "modem/ussd_session.hpp"

namespace gcs::modem {
namespace {

/// How long a second answer may follow the first.
constexpr Duration second_answer_time = std::chrono::seconds(1);
constexpr std::size_t most_answers = 8;

UssdForm other_than(UssdForm form) {
    return form == UssdForm::text ? UssdForm::packed : UssdForm::text;
}

} // namespace

Task<Result<UssdAnswer>> UssdSession::dial(std::string code) {
    const bool is_new_code = code.ends_with('#') && code.size() > 1;
    const bool was_in_menu = std::exchange(menu_is_open_, false);
    if (was_in_menu && is_new_code) {
        co_await queue_.run("AT+CUSD=2");
    }
    const Reply reply = co_await submit(code, was_in_menu && !is_new_code);
    if (reply.outcome == Reply::Outcome::error) {
        co_return failure("the modem refuses the code ({})", reply.error);
    }
    // The answer comes before the OK on some modems, and seconds after it on others.
    answers_ = reply.lines;
    co_await await_answers();
    if (!answers_.empty()) {
        Result<UssdAnswer> answer = read_ussd(answers_, form_);
        // An OK proves nothing: a standard modem takes packed text for a code that nobody knows.
        habits_.ussd_form = answer ? form_ : habits_.ussd_form;
        menu_is_open_ = answer && answer->awaits_reply;
        co_return answer;
    }
    co_await queue_.run("AT+CUSD=2");
    if (!error_.empty()) {
        co_return failure("the modem took the code, and then reported {}", error_);
    }
    const bool has_changed_route = co_await route_.change_if_unproven();
    co_return failure("the network did not answer{}",
                      has_changed_route ? ", or its answer went to another port of the modem. "
                                          "gcsd has changed that setting, so try again"
                                        : "");
}

/// Huawei sticks refuse the standard form of a code. They would take a choice such as "98" for
/// packed text, so a choice goes only in the form that has opened its menu.
Task<Reply> UssdSession::submit(std::string code, bool is_choice) {
    form_ = habits_.ussd_form;
    Reply reply = co_await queue_.run(ussd_command(code, form_), patience());
    if (reply.outcome != Reply::Outcome::error || is_choice) {
        co_return reply;
    }
    form_ = other_than(form_);
    Reply second = co_await queue_.run(ussd_command(code, form_), patience());
    co_return second.ok() ? second : reply;
}

Task<> UssdSession::await_answers() {
    error_.clear();
    is_waiting_ = true;
    const Time end = queue_.now() + patience();
    while (answers_.empty() && error_.empty() && !queue_.lost_step() && queue_.now() < end) {
        co_await queue_.rest_until(end);
    }
    co_await queue_.pause(answers_.empty() ? Duration() : second_answer_time);
    is_waiting_ = false;
}

bool UssdSession::notice(const Line& line) {
    if (is_waiting_ && answers_.empty() && is_error(line)) {
        error_ = line.text;
        return true;
    }
    if (is_waiting_ && line.name == "+CUSD" && answers_.size() < most_answers) {
        answers_.push_back(line);
    }
    return line.name == "+CUSD";
}

} // namespace gcs::modem
