#pragma once

#include "common/pinned.hpp"
#include "common/time.hpp"
#include "modem/at/line.hpp"
#include "modem/at/task.hpp"

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace gcs::modem {

struct Reply {
    enum class Outcome { ok, error, prompt, silence };

    Outcome outcome = Outcome::silence;
    /// The lines that bear the command's own name.
    std::vector<Line> lines;
    /// Every line between the command and its result, notifications included.
    std::vector<std::string> text;
    /// The line that reported the error, as the modem wrote it.
    std::string error;
    bool echoed = false;

    bool ok() const { return outcome == Outcome::ok; }
    /// The first of `lines`, or an empty line if there is none.
    Line first() const { return lines.empty() ? Line{} : lines.front(); }
};

/// Owns the serial line. One command is on it at a time, and its caller is suspended until the
/// reply is complete, so commands queue in the order of the dialogue that awaits them.
/// It does no I/O: bytes and time go in, bytes come out.
class AtQueue : Pinned {
public:
    /// `notify` gets each line that answers no command. It may call only wake(), distrust(),
    /// lose_patience() and note_useless_line().
    AtQueue(Duration usual_timeout, std::function<void(const Line&)> notify)
        : usual_timeout_(usual_timeout), notify_(std::move(notify)) {}

    void receive(std::string_view bytes, Time now);
    void advance(Time now);
    std::string take_output() { return std::exchange(output_, {}); }
    Deadline deadline() const { return deadline_; }
    Time now() const { return now_; }
    Duration usual_timeout() const { return usual_timeout_; }

    /// Counts the line that `notify` has just got as dropped, unless it came within a reply.
    void note_useless_line() { dropped_lines_ += command_ ? 0U : 1U; }
    /// How many lines were useless or beyond a bound, since the last call.
    std::size_t take_dropped_lines() { return std::exchange(dropped_lines_, 0); }

    /// Runs a command and collects the lines of its name: "+CMGR" for "AT+CMGR=1", and so on.
    Task<Reply> run(std::string command) { return run(std::move(command), usual_timeout_); }
    Task<Reply> run(std::string command, Duration timeout);
    /// Like run(), for a command that always prints a line. An OK without one is first taken for
    /// the late end of an earlier command, which puts questions and answers back in step.
    Task<Reply> ask(std::string command);
    /// Like run(), for a command that we can do without. If the modem ignores it but answers
    /// others, that counts as an error. A command ignored twice in a row is left out for an hour.
    Task<Reply> attempt(std::string command);

    /// Runs a command that prompts for a PDU. After the prompt comes answer_prompt() or escape().
    Task<Reply> run_to_prompt(std::string command);
    Task<Reply> answer_prompt(Bytes pdu, Duration timeout);

    /// Leaves a prompt that is still open without sending its message, and then waits for an
    /// answer that cannot be mistaken for a late one. That clears lost_step().
    Task<Reply> escape();
    /// Sends a command to a modem that may not be answering, and does not wait for a reply.
    void shout(std::string_view command);

    /// Whether a command has had no reply. All commands then fail at once until escape(): the next
    /// reply might be the late one, and a PDU would be credited to the wrong slot.
    bool fell_silent() const { return fell_silent_; }
    /// Makes all commands fail at once until escape(), because the modem is no longer in the state
    /// that the dialogue assumes.
    void distrust() { distrusted_ = true; }
    /// Gives the running command no more than the usual time-out from now on.
    void lose_patience() { deadline_ = earliest(deadline_, now_ + usual_timeout_); }
    bool lost_step() const { return fell_silent_ || distrusted_; }

    Task<> pause(Duration duration);
    /// Like pause(), but wake() ends it early.
    Task<> rest_until(Time time);
    void wake();

private:
    enum class Expect {
        result,
        line,
        /// Like `line`, and an error too may be the late end of something else.
        recognisable_line,
        /// Like `line`, after a PDU: an OK without one may yet be followed by the network's error.
        reference,
        prompt,
    };

    struct Silences {
        int in_a_row = 0;
        Time last;
    };

    struct Command {
        /// What goes on the line, without the character that ends it.
        std::string text;
        Expect expect = Expect::result;
    };

    struct Suspension : std::suspend_always {
        explicit Suspension(AtQueue& owner) : queue(&owner) {}
        void await_suspend(std::coroutine_handle<> waiter) const { queue->waiter_ = waiter; }
        AtQueue* queue;
    };

    Task<Reply> execute(std::string text, char end, Duration timeout, Expect expect);
    bool awaits_prompt() const { return command_ && command_->expect == Expect::prompt; }
    bool awaits_pdu() const;
    void take_character(char character);
    bool continues_quotation() const;
    void handle_line(std::string_view text);
    void handle_pdu(Bytes pdu, bool is_odd);
    void handle_own_line(Line line);
    void handle_result(Reply::Outcome outcome);
    void finish(Reply::Outcome outcome);
    void resume();

    Duration usual_timeout_;
    std::function<void(const Line&)> notify_;
    Time now_;
    std::string input_;
    /// Set within a line that is too long.
    bool is_skipping_ = false;
    std::size_t dropped_lines_ = 0;
    std::string output_;

    std::coroutine_handle<> waiter_;
    Deadline deadline_;
    bool resting_ = false;

    std::optional<Command> command_;
    std::string reply_name_;
    Reply reply_;
    bool fell_silent_ = false;
    bool distrusted_ = false;
    std::map<std::string, Silences> passed_over_;
    /// A +CMT, +CDS or +CBM line whose PDU is still to come.
    std::optional<Line> heading_;
};

} // namespace gcs::modem
