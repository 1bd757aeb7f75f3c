#include "modem/at/queue.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"

#include <array>
#include <cassert>

namespace gcs::modem {
namespace {

constexpr char control_z = '\x1A';
constexpr std::string_view escape_key = "\x1B\r";

/// The longest line of any use is a padded PDU of some 350 characters.
constexpr std::size_t longest_line = 2048;
constexpr std::size_t most_reply_lines = 1024;
/// Time for the modem to answer an escape, so that its answer is not taken for the next reply.
constexpr Duration escape_time = 100ms;
/// How long a bare OK waits for the answer that would show it to be a late one.
constexpr Duration late_ok_time = 2s;
constexpr Duration missing_ok_time = 500ms;
constexpr Duration short_timeout = 3s;
constexpr Duration ban_time = 1h;
constexpr std::array<Duration, 4> probe_timeouts{500ms, 500ms, 500ms, 1500ms};

std::string reply_name(std::string_view command) {
    command.remove_prefix(std::min<std::size_t>(2, command.size()));
    return upper_case(command.substr(0, command.find_first_of("=?")));
}

} // namespace

void AtQueue::receive(std::string_view bytes, Time now) {
    now_ = now;
    for (const char character : bytes) {
        take_character(character);
    }
    advance(now);
}

void AtQueue::take_character(char character) {
    const bool ends_line = character == '\r' || character == '\n';
    if (ends_line && !continues_quotation()) {
        const std::string line = std::exchange(input_, {});
        if (!std::exchange(is_skipping_, false)) {
            // With IRA selected, modems give what ASCII lacks in Latin-1.
            handle_line(from_utf8_or_latin1(trim(line)));
        }
    } else if (character == '>' && awaits_prompt() && !is_skipping_ && trim(input_).empty()) {
        finish(Reply::Outcome::prompt);
    } else if (input_.size() == longest_line) {
        input_.clear();
        is_skipping_ = true;
        ++dropped_lines_;
    } else if (ends_line || octet(character) >= ' ') {
        input_ += character;
    }
}

/// A network's answer to a USSD code has line ends within its quotes.
bool AtQueue::continues_quotation() const {
    return input_.starts_with("+CUSD:") && std::ranges::count(input_, '"') == 1;
}

void AtQueue::advance(Time now) {
    now_ = now;
    while (is_due(deadline_, now_)) {
        resume();
    }
}

Task<Reply> AtQueue::run(std::string command, Duration timeout) {
    return execute(std::move(command), '\r', timeout, Expect::result);
}

Task<Reply> AtQueue::ask(std::string command) {
    return execute(std::move(command), '\r', usual_timeout_, Expect::line);
}

Task<Reply> AtQueue::attempt(std::string command) {
    const Silences before = passed_over_.contains(command) ? passed_over_.at(command) : Silences();
    if (!lost_step() && (before.in_a_row < 2 || now_ >= before.last + ban_time)) {
        // The modem may merely be slow, so the second attempt gets the full time-out.
        const Duration timeout =
            before.in_a_row == 1 ? usual_timeout_ : std::min(short_timeout, usual_timeout_);
        Reply reply = co_await run(command, timeout);
        if (reply.outcome != Reply::Outcome::silence || distrusted_) {
            passed_over_.erase(command);
            co_return reply;
        }
        co_await escape();
        if (!lost_step()) {
            passed_over_[command] = {before.in_a_row + 1, now_};
        }
    }
    co_return Reply{.outcome = lost_step() ? Reply::Outcome::silence : Reply::Outcome::error};
}

Task<Reply> AtQueue::run_to_prompt(std::string command) {
    return execute(std::move(command), '\r', usual_timeout_, Expect::prompt);
}

Task<Reply> AtQueue::answer_prompt(Bytes pdu, Duration timeout) {
    return execute(upper_case(to_hex(pdu)), control_z, timeout, Expect::reference);
}

Task<Reply> AtQueue::execute(std::string text, char end, Duration timeout, Expect expect) {
    assert(!command_);
    if (lost_step()) {
        co_return Reply{};
    }
    output_ += text + end;
    if (end != control_z) {
        reply_name_ = reply_name(text);
    }
    deadline_ = now_ + timeout;
    command_ = {std::move(text), expect};
    co_await Suspension(*this);

    command_.reset();
    fell_silent_ = reply_.outcome == Reply::Outcome::silence;
    co_return std::exchange(reply_, {});
}

Task<Reply> AtQueue::escape() {
    output_ += escape_key;
    co_await pause(escape_time);
    input_.clear();
    is_skipping_ = false;
    heading_.reset();
    distrusted_ = false;
    Reply reply;
    // A port that has just appeared may drop what it is sent for a moment.
    std::size_t probes = 0;
    while (reply.outcome == Reply::Outcome::silence && probes < probe_timeouts.size()) {
        fell_silent_ = false;
        const Duration timeout = std::min(probe_timeouts.at(probes++), usual_timeout_);
        reply = co_await execute("AT+CMGF?", '\r', timeout, Expect::recognisable_line);
    }
    if (probes > 1) {
        // The reply may have been to an earlier probe, so a different question confirms it.
        reply = co_await execute("AT+CMEE?", '\r', usual_timeout_, Expect::recognisable_line);
    }
    co_return reply;
}

void AtQueue::shout(std::string_view command) {
    output_ += fmt::format("{}{}\r", escape_key, command);
}

Task<> AtQueue::pause(Duration duration) {
    deadline_ = now_ + duration;
    co_await Suspension(*this);
}

Task<> AtQueue::rest_until(Time time) {
    resting_ = true;
    co_await pause(time - now_);
    resting_ = false;
}

void AtQueue::wake() {
    if (resting_) {
        deadline_ = now_;
    }
}

void AtQueue::handle_line(std::string_view text) {
    if (text.empty()) {
        return;
    }
    Line line = Line::parse(text);
    if (command_ && (line.name == "OK" || is_error(line))) {
        reply_.error = is_error(line) ? text : "";
        handle_result(is_error(line) ? Reply::Outcome::error : Reply::Outcome::ok);
        return;
    }
    const bool is_echo = command_ && text == command_->text;
    reply_.echoed = reply_.echoed || is_echo;
    if (command_ && !is_echo && reply_.text.size() < most_reply_lines) {
        reply_.text.emplace_back(text);
    } else if (command_ && !is_echo) {
        ++dropped_lines_;
    }
    // A spare digit must not hide a PDU, or its slot would never be freed.
    const bool has_spare_digit = text.size() % 2 == 1 && awaits_pdu();
    if (auto pdu = from_hex(std::string(text) + (has_spare_digit ? "F" : ""))) {
        if (!is_echo) {
            handle_pdu(std::move(*pdu), has_spare_digit);
        }
    } else if (line.name == "+CMT" || line.name == "+CDS" || line.name == "+CBM") {
        heading_ = std::move(line);
    } else if (command_ && line.name == reply_name_ && !awaits_prompt()) {
        handle_own_line(std::move(line));
    } else {
        notify_(line);
    }
}

bool AtQueue::awaits_pdu() const {
    return heading_ || ((reply_name_ == "+CMGR" || reply_name_ == "+CMGL") &&
                        !reply_.lines.empty() && reply_.lines.back().pdu.empty());
}

void AtQueue::handle_pdu(Bytes pdu, bool is_odd) {
    if (heading_) {
        Line line = std::move(*heading_);
        heading_.reset();
        line.pdu = std::move(pdu);
        notify_(line);
    } else if (!reply_.lines.empty() && reply_.lines.back().pdu.empty()) {
        reply_.lines.back().pdu = std::move(pdu);
        reply_.lines.back().has_odd_pdu = is_odd;
    } else {
        note_useless_line();
    }
}

void AtQueue::handle_own_line(Line line) {
    heading_.reset(); // A pending heading has lost its PDU, and must not take this line's.
    if (reply_.lines.size() < most_reply_lines) {
        reply_.lines.push_back(std::move(line));
    }
    if (command_.value().text == "AT+CPIN?") {
        // Wavecom modules leave out the OK after this line.
        reply_.outcome = Reply::Outcome::ok;
        deadline_ = earliest(deadline_, now_ + missing_ok_time);
    }
}

void AtQueue::handle_result(Reply::Outcome outcome) {
    const Expect expect = command_.value().expect;
    if (expect == Expect::prompt && outcome == Reply::Outcome::ok) {
        return;
    }
    const bool expects_line = expect == Expect::line || expect == Expect::reference;
    const bool may_be_late =
        expect == Expect::recognisable_line || (expects_line && outcome == Reply::Outcome::ok);
    if (may_be_late && reply_.lines.empty()) {
        reply_.outcome = outcome;
        const bool is_sms = expect == Expect::reference;
        deadline_ = earliest(deadline_, now_ + (is_sms ? usual_timeout_ : late_ok_time));
    } else {
        finish(outcome);
    }
}

void AtQueue::finish(Reply::Outcome outcome) {
    reply_.outcome = outcome;
    resume();
}

void AtQueue::resume() {
    deadline_.reset();
    std::exchange(waiter_, nullptr).resume();
}

} // namespace gcs::modem
