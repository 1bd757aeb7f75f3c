#include "modem/at/queue.hpp"

#include "common/text.hpp"

#include <cassert>

namespace gcs::modem {
namespace {

using namespace std::chrono_literals;

constexpr char control_z = '\x1A';
constexpr char escape_key = '\x1B';

/// The longest line of any use is a padded PDU of some 350 characters.
constexpr std::size_t longest_line = 2048;
constexpr std::size_t most_reply_lines = 1024;
/// For the modem to answer an escape, so that this is not taken for the next reply.
constexpr Duration escape_time = 100ms;
/// How long a bare OK waits for the answer that would show it to be a late one.
constexpr Duration late_ok_time = 2s;

std::string reply_name(std::string_view command) {
    command.remove_prefix(2);
    return std::string(command.substr(0, command.find_first_of("=?")));
}

} // namespace

void AtQueue::receive(std::string_view bytes, Time now) {
    now_ = now;
    for (const char character : bytes) {
        if (character == '\r' || character == '\n') {
            handle_line(trim(std::exchange(input_, {})));
        } else if (character == '>' && trim(input_).empty() && awaits_prompt()) {
            write_pdu();
        } else if (octet(character) >= ' ' && input_.size() < longest_line) {
            input_ += character;
        }
    }
    advance(now);
}

void AtQueue::advance(Time now) {
    now_ = now;
    while (is_due(deadline_, now_)) {
        resume();
    }
}

std::string AtQueue::take_output() {
    return std::exchange(output_, {});
}

Task<Reply> AtQueue::run(std::string command, Duration timeout) {
    return execute({.text = std::move(command), .timeout = timeout});
}

Task<Reply> AtQueue::ask(std::string command, Duration timeout) {
    return execute({.text = std::move(command), .timeout = timeout, .needs_line = true});
}

Task<Reply> AtQueue::run_with_pdu(std::string command, Bytes pdu, Duration timeout) {
    return execute({.text = std::move(command), .timeout = timeout, .pdu = std::move(pdu)});
}

Task<Reply> AtQueue::execute(Command command) {
    assert(!command_);
    pdu_written_ = false;
    if (lost_step_) {
        co_return Reply{};
    }
    output_ += command.text + '\r';
    reply_name_ = reply_name(command.text);
    deadline_ = now_ + (command.pdu.empty() ? command.timeout : usual_timeout);
    command_ = std::move(command);
    co_await Suspension(*this);

    command_.reset();
    lost_step_ = lost_step_ || reply_.outcome == Reply::Outcome::silence;
    co_return std::exchange(reply_, {});
}

Task<> AtQueue::escape() {
    output_ += escape_key;
    output_ += '\r';
    co_await pause(escape_time);
    lost_step_ = false;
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

bool AtQueue::awaits_prompt() const {
    return command_ && !command_->pdu.empty() && !pdu_written_;
}

void AtQueue::write_pdu() {
    const Command& command = command_.value();
    output_ += upper_case(to_hex(command.pdu)) + control_z;
    pdu_written_ = true;
    deadline_ = now_ + command.timeout;
}

void AtQueue::handle_line(std::string_view text) {
    if (text.empty()) {
        return;
    }
    if (auto pdu = from_hex(text)) {
        handle_pdu(std::move(*pdu));
        return;
    }
    Line line = Line::parse(text);
    if (line.name == "+CMT" || line.name == "+CDS" || line.name == "+CBM") {
        heading_ = std::move(line);
    } else if (command_ && line.name == "OK") {
        handle_ok();
    } else if (command_ && is_error(line)) {
        reply_.outcome = Reply::Outcome::error;
        reply_.error = text;
        resume();
    } else if (command_ && line.name == reply_name_) {
        if (reply_.lines.size() < most_reply_lines) {
            reply_.lines.push_back(std::move(line));
        }
        if (reply_name_ == "+CPIN") {
            // Wavecom modules leave out the OK after this line.
            reply_.outcome = Reply::Outcome::ok;
            deadline_ = earliest(deadline_, now_ + late_ok_time);
        }
    } else {
        notify_(line);
    }
}

void AtQueue::handle_pdu(Bytes pdu) {
    if (command_ && pdu == command_->pdu) {
        return; // An echo.
    }
    if (heading_) {
        Line line = std::move(*heading_);
        heading_.reset();
        line.pdu = std::move(pdu);
        notify_(line);
    } else if (!reply_.lines.empty() && reply_.lines.back().pdu.empty()) {
        reply_.lines.back().pdu = std::move(pdu);
    }
}

void AtQueue::handle_ok() {
    if (awaits_prompt()) {
        return;
    }
    reply_.outcome = Reply::Outcome::ok;
    if (command_.value().needs_line && reply_.lines.empty()) {
        deadline_ = earliest(deadline_, now_ + late_ok_time);
    } else {
        resume();
    }
}

void AtQueue::resume() {
    deadline_.reset();
    std::exchange(waiter_, nullptr).resume();
}

} // namespace gcs::modem
