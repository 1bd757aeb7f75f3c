#pragma once

#include "common/pinned.hpp"
#include "common/time.hpp"
#include "modem/at/line.hpp"
#include "modem/at/task.hpp"

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace gcs::modem {

struct Reply {
    enum class Outcome { ok, error, silence };

    Outcome outcome = Outcome::silence;
    /// The lines that bear the command's own name.
    std::vector<Line> lines;
    /// The line that reported the error, as the modem wrote it.
    std::string error;

    bool ok() const { return outcome == Outcome::ok; }
    /// An empty line if there is none.
    Line first() const { return lines.empty() ? Line{} : lines.front(); }
};

/// Owns the serial line. One command is on it at a time, and its caller is suspended until the
/// reply is complete, so commands queue in the order of the dialogue that awaits them.
/// It does no I/O: bytes and time go in, bytes come out.
class AtQueue : Pinned {
public:
    /// `notify` gets each line that answers no command. It may call only wake() and distrust().
    explicit AtQueue(std::function<void(const Line&)> notify) : notify_(std::move(notify)) {}

    void receive(std::string_view bytes, Time now);
    void advance(Time now);
    std::string take_output();
    Deadline deadline() const { return deadline_; }
    Time now() const { return now_; }

    static constexpr Duration usual_timeout = std::chrono::seconds(10);

    /// "AT+CMGR=1" collects the lines named "+CMGR", and so on.
    Task<Reply> run(std::string command, Duration timeout = usual_timeout);
    /// Like run(), for a command that always prints a line. An OK without one is first taken for
    /// the late end of an earlier command, which puts questions and answers back in step.
    Task<Reply> ask(std::string command, Duration timeout = usual_timeout);
    /// Runs a command that prompts for a PDU, and writes the PDU only after the prompt.
    Task<Reply> run_with_pdu(std::string command, Bytes pdu, Duration timeout);
    /// Whether the PDU of the latest command has been written.
    bool pdu_written() const { return pdu_written_; }

    /// Leaves a prompt that is still open without sending its message, and clears lost_step().
    Task<> escape();
    /// Once a command has had no reply, all fail at once until escape(): the next reply might be
    /// the late one, and a PDU would be credited to the wrong slot.
    bool lost_step() const { return lost_step_; }
    /// The same for a modem that is no longer in the state that the dialogue assumes.
    void distrust() { lost_step_ = true; }

    Task<> pause(Duration duration);
    /// Like pause(), but wake() ends it early.
    Task<> rest_until(Time time);
    void wake();

private:
    struct Command {
        std::string text;
        Duration timeout{};
        bool needs_line = false;
        Bytes pdu;
    };

    struct Suspension : std::suspend_always {
        explicit Suspension(AtQueue& owner) : queue(&owner) {}
        void await_suspend(std::coroutine_handle<> waiter) const { queue->waiter_ = waiter; }
        AtQueue* queue;
    };

    Task<Reply> execute(Command command);
    bool awaits_prompt() const;
    void write_pdu();
    void handle_line(std::string_view text);
    void handle_pdu(Bytes pdu);
    void handle_ok();
    void resume();

    std::function<void(const Line&)> notify_;
    Time now_;
    std::string input_;
    std::string output_;

    std::coroutine_handle<> waiter_;
    Deadline deadline_;
    bool resting_ = false;

    std::optional<Command> command_;
    std::string reply_name_;
    Reply reply_;
    bool pdu_written_ = false;
    bool lost_step_ = false;
    /// A +CMT, +CDS or +CBM line whose PDU is still to come.
    std::optional<Line> heading_;
};

} // namespace gcs::modem
