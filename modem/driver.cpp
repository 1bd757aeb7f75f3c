#include "modem/driver.hpp"

#include <algorithm>
#include <array>

namespace gcs::modem {
namespace {

using namespace std::chrono_literals;
using State = ModemStatus::State;

/// Notifications get lost or go to another port, so the stores are polled regardless.
constexpr Duration relaxed_check_up = 60s;
constexpr Duration watchful_check_up = 3s;
constexpr Duration first_setup_pause = 500ms;
constexpr Duration longest_setup_pause = 10s;
/// Beyond this many, announced messages are left to the next sweep and routed ones are dropped.
constexpr std::size_t most_waiting = 1024;

/// Lines that show a restart, after which every setting is back at its default.
constexpr std::array<std::string_view, 6> boot_banners{"RDY",      "SMS READY", "SMS DONE",
                                                       "*ATREADY", "+CPIN",     "^SYSSTART"};
constexpr std::array<std::string_view, 4> reasons_to_check{"+CREG", "+CEREG", "+CGREG",
                                                           "^SMMEMFULL"};

bool is_store_name(std::string_view name) {
    return name.size() == 2 &&
           std::ranges::all_of(name, [](char letter) { return letter >= 'A' && letter <= 'Z'; });
}

} // namespace

Driver::Driver(Host& host, Time now)
    : host_(host), queue_([this](const Line& line) { notice(line); }), mailbox_(queue_, host),
      task_(run()) {
    queue_.advance(now);
    task_.start();
}

void Driver::port_lost() {
    if (std::exchange(sending_, false)) {
        host_.sent({.outcome = queue_.pdu_written() ? SendResult::Outcome::unknown
                                                    : SendResult::Outcome::try_again,
                    .reason = "the modem went away"});
    }
}

Task<> Driver::run() {
    report(State::starting);
    Duration pause = first_setup_pause;
    for (;;) {
        const Result<Abilities> abilities = co_await set_up(queue_);
        if (abilities) {
            abilities_ = *abilities;
            report(State::starting);
            pause = first_setup_pause;
            co_await serve();
            restarted_ ? report(State::starting)
                       : report(State::failed, "the modem has stopped answering");
        } else {
            report(State::failed, abilities.error());
            pause = std::min(pause * 2, longest_setup_pause);
        }
        co_await queue_.pause(pause);
    }
}

/// Returns when the modem has to be set up again.
Task<> Driver::serve() {
    restarted_ = false;
    serving_ = true;
    mailbox_.forget_selection();
    next_check_up_ = queue_.now();
    next_settings_check_ = queue_.now() + relaxed_check_up;
    while (!queue_.lost_step()) {
        if (next_check_up_ <= queue_.now()) {
            co_await check_up();
        }
        // Receiving goes first, since a SIM has few slots, but cannot keep us from sending.
        co_await receive_waiting();
        if (status_.state != State::ready || !abilities_.announces_messages ||
            mailbox_.has_unsaved()) {
            next_check_up_ = std::min(next_check_up_, queue_.now() + watchful_check_up);
        }
        const bool sent = co_await send_one();
        if (!sent && announced_.empty() && acknowledgements_owed_ == 0 && !queue_.lost_step()) {
            co_await queue_.rest_until(next_check_up_);
        }
    }
    serving_ = false;
}

Task<> Driver::check_up() {
    next_check_up_ = queue_.now() + relaxed_check_up;
    if (next_settings_check_ <= queue_.now()) {
        next_settings_check_ = queue_.now() + relaxed_check_up;
        const bool kept = co_await has_kept_settings(queue_, abilities_.announces_messages);
        if (!kept) {
            notice_restart();
        }
    }
    const bool registered = co_await is_registered(queue_);
    announced_.clear();
    co_await mailbox_.sweep(abilities_.stores);
    if (queue_.lost_step()) {
        co_return;
    }
    report(registered ? State::ready : State::searching);
}

Task<> Driver::receive_waiting() {
    save_routed();
    for (; acknowledgements_owed_ > 0; --acknowledgements_owed_) {
        co_await queue_.run("AT+CNMA");
    }
    const std::deque<Slot> slots = std::exchange(announced_, {});
    for (const Slot& slot : slots) {
        const bool found = co_await mailbox_.collect(slot);
        if (!found) {
            // Quectel modules name the wrong store for a status report.
            next_check_up_ = queue_.now();
        }
    }
    save_routed();
}

void Driver::save_routed() {
    while (!routed_.empty() && host_.save(routed_.front(), std::nullopt)) {
        routed_.pop_front();
    }
}

Task<bool> Driver::send_one() {
    if (status_.state != State::ready || queue_.lost_step()) {
        co_return false;
    }
    const std::optional<Bytes> pdu = host_.next_to_send();
    if (!pdu) {
        co_return false;
    }
    sending_ = true;
    const SendResult result = co_await submit(queue_, *pdu);
    sending_ = false;
    host_.sent(result);
    if (result.outcome == SendResult::Outcome::try_again ||
        result.outcome == SendResult::Outcome::doubtful) {
        // Perhaps the network is gone; then the queue should wait rather than use up its attempts.
        next_check_up_ = queue_.now();
    }
    co_return true;
}

void Driver::notice(const Line& line) {
    const auto index = line.number(1);
    if (line.name == "+CMTI" || line.name == "+CDSI") {
        if (index && is_store_name(line.field(0)) && announced_.size() < most_waiting) {
            announced_.push_back({line.field(0), *index});
        } else {
            next_check_up_ = queue_.now();
        }
    } else if (line.name == "+CMT" || line.name == "+CDS") {
        // A routed message exists nowhere else, so it is saved at once. A report waits its turn:
        // it may have overtaken the reply that tells us its reference.
        const bool saved = line.name == "+CMT" && host_.save(line.pdu, std::nullopt);
        if (!saved && routed_.size() < most_waiting) {
            routed_.push_back(line.pdu);
        }
        acknowledgements_owed_ += abilities_.needs_acknowledgement ? 1 : 0;
    } else if (std::ranges::count(boot_banners, line.name) > 0) {
        notice_restart();
    } else if (std::ranges::count(reasons_to_check, line.name) > 0) {
        next_check_up_ = queue_.now();
    } else {
        return;
    }
    queue_.wake();
}

/// No further command may go: a slot number would now mean a message in another store.
void Driver::notice_restart() {
    if (serving_) {
        restarted_ = true;
        queue_.distrust();
    }
}

void Driver::report(State state, std::string detail) {
    ModemStatus status{state, std::move(detail), abilities_.number};
    if (status != status_) {
        status_ = std::move(status);
        host_.status_changed(status_);
    }
}

} // namespace gcs::modem
