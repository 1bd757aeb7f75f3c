// Wires the parts of the chat together, and waits for whichever has work next.

#include "cli/chat/chat.hpp"

#include "cli/chat/session.hpp"
#include "cli/chat/signals.hpp"
#include "cli/display/display.hpp"
#include "common/pinned.hpp"

#include <poll.h>

#include <csignal>

namespace gcs::cli::chat {
namespace {

/// With this many lines waiting for the daemon, further input stays in its pipe.
constexpr std::size_t most_waiting_lines = 1000;
/// How long each line that is still waiting when the input ends may wait for the daemon.
constexpr std::chrono::seconds parting_patience(10);

std::unique_ptr<Console> make_console(const Arguments& arguments, Wait wait) {
    return has_screen() && ::isatty(STDIN_FILENO) != 0 && !arguments.json
               ? make_terminal_console(std::move(wait))
               : make_plain_console(std::move(wait), arguments.json);
}

class Chat : Pinned {
public:
    Chat(const Arguments& arguments, const Past& past)
        : prints_json_(arguments.json),
          console_(make_console(arguments, [this] { return wait_for_input(); })),
          transcript_(*console_), conversation_(transcript_, past),
          link_(arguments.socket, past.seq,
                {[this](const Json& event) { on_event(event); },
                 [this](bool is_up) { on_link_change(is_up); }}),
          session_(link_, transcript_, conversation_.own_messages(), past.group.at("id"),
                   arguments.json) {
        if (prints_json_) {
            std::ranges::for_each(past.events, print_json);
        } else {
            conversation_.recall(past);
        }
    }

    void run() {
        while (!session_.is_ending()) {
            const auto line = console_->read_line();
            if (!line || is_interrupted_ || session_.has_left()) {
                break;
            }
            session_.enter(*line);
        }
        finish_requests();
        session_.close();
        if (session_.count_waiting() > 0) {
            throw Failure(link_.is_idle() ? Exit::failed : Exit::unreachable,
                          "the chat has ended before gcsd had taken every line");
        }
        // Somebody at a terminal has seen each refusal, but a script has only the exit status.
        if (session_.has_failed() && ::isatty(STDIN_FILENO) == 0) {
            fail("not every line was sent or done");
        }
    }

private:
    bool wait_for_input() {
        while (!is_interrupted_ && !session_.is_ending()) {
            if (turn(session_.count_waiting() < most_waiting_lines, Clock::time_point::max())) {
                return true;
            }
        }
        return false;
    }

    void finish_requests() {
        std::size_t waiting = session_.count_waiting();
        auto deadline = Clock::now() + parting_patience;
        while (!is_interrupted_ && Clock::now() < deadline &&
               ((waiting > 0 && !session_.has_left()) || (link_.is_up() && !link_.is_idle()))) {
            turn(false, deadline);
            if (session_.count_waiting() != waiting) {
                waiting = session_.count_waiting();
                deadline = Clock::now() + parting_patience;
            }
        }
    }

    /// Waits once, and handles signals and the daemon. Returns whether there is input to read.
    bool turn(bool wants_input, Clock::time_point deadline) {
        link_.try_connecting();
        const std::string draft = console_->draft();
        session_.advance(draft);
        console_->present(status(draft));
        std::array<pollfd, 3> watched{{{signals_.descriptor(), POLLIN},
                                       {link_.descriptor(), POLLIN},
                                       {wants_input ? STDIN_FILENO : -1, POLLIN}}};
        ::poll(watched.data(), watched.size(),
               milliseconds_until(std::min(deadline, link_.next_attempt())));
        const auto [signals, daemon, input] = watched;
        if (signals.revents != 0) {
            handle_signals();
            return false; // Ctrl-C and Ctrl-Z discard the input that was there.
        }
        if (daemon.revents != 0) {
            link_.receive();
        }
        return input.revents != 0;
    }

    void handle_signals() {
        while (const auto signal = signals_.next()) {
            if (*signal == SIGWINCH) {
                console_->repaint();
            } else if (*signal == SIGTSTP) {
                console_->suspend();
            } else {
                is_interrupted_ = true;
            }
        }
    }

    Row status(const std::string& draft) const {
        Row items = conversation_.status();
        const Row own = session_.status(draft);
        // The cost comes before the members, since the last items may not fit.
        items.insert(items.begin() + 1, own.begin(), own.end());
        if (is_link_lost_) {
            items.insert(items.begin() + 1, {"gcsd is not reachable", Style::red});
        }
        return items;
    }

    void on_event(const Json& event) {
        if (!conversation_.concerns(event)) {
            return;
        }
        if (prints_json_) {
            print_json(event);
            return;
        }
        conversation_.show(event);
        ask_for_recipients();
    }

    /// Asks for each message's status, since no event names the recipients that are still queued.
    void ask_for_recipients() {
        OwnMessages& own = conversation_.own_messages();
        for (const std::string& id : own.take_unasked()) {
            link_.request("message.status", {{"id", id}},
                          [&own](const Json& status) { own.note_status(status); });
        }
    }

    void on_link_change(bool is_up) {
        if (!is_up && !is_link_lost_) {
            transcript_.notice(
                {"gcsd is not reachable; what you enter is kept until it is back", Style::red});
            session_.note_link_lost();
            conversation_.own_messages().forget_questions();
        } else if (is_up && is_link_lost_) {
            transcript_.notice({"gcsd is back", Style::green});
            ask_for_recipients();
        }
        is_link_lost_ = !is_up;
    }

    bool prints_json_;
    bool is_interrupted_ = false;
    bool is_link_lost_ = false;
    Signals signals_;
    std::unique_ptr<Console> console_;
    Transcript transcript_;
    Conversation conversation_;
    DaemonLink link_;
    Session session_;
};

Past fetch(const Arguments& arguments) {
    Client client(arguments.socket);
    return fetch_past(client, arguments.parameters.at("group"));
}

} // namespace

void run(Arguments& arguments) {
    Chat(arguments, fetch(arguments)).run();
}

} // namespace gcs::cli::chat
