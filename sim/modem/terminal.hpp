#pragma once

#include "common/time.hpp"
#include "sim/modem/answer.hpp"
#include "sim/modem/quirks.hpp"

namespace gcs::sim {

/// The serial side of an emulated modem (ITU-T V.250): echo, the prompt, and the form of results.
class Terminal {
public:
    explicit Terminal(Quirks& quirks) : quirks_(quirks) {}

    struct Input {
        enum class Kind { command_line, pdu, escape };

        Kind kind;
        std::string text;
    };

    /// Takes one character, and returns the command line, PDU or escape that it completes, if any.
    std::optional<Input> take(char character);
    std::string take_output() { return std::exchange(output_, {}); }

    /// Executes the commands that set the character set and the form of errors.
    std::optional<Answer> execute(const Command& command);
    void set_echo(bool echo) { settings_.echo = echo; }
    void select_ucs2() { settings_.character_set = "UCS2"; }
    /// A quoted value of a command as plain text. Empty if it is not in the character set.
    std::string read_string(const std::string& value) const;

    void respond(Answer answer);
    /// Prints a notification, but holds it back while a command has the line.
    void notify(const std::string& text);
    /// Prints a notification after the next result.
    void notify_after_result(std::string_view text);
    /// Prints a line at once, even in the middle of a command.
    void blurt(std::string_view text);
    void open_prompt() { state_ = State::prompting; }
    bool is_idle() const { return state_ == State::idle && trim(input_).empty(); }

    void reset_settings();
    void restart();

private:
    enum class State { idle, prompting, working };

    struct Settings {
        bool echo = true;
        int error_format = 0;
        std::string character_set = "IRA";
    };

    std::string in_character_set(const std::string& line) const;
    std::string result_of(const Answer& answer) const;

    Quirks& quirks_;
    Settings settings_;
    State state_ = State::idle;
    std::string input_;
    std::string output_;
    std::string held_notices_;
    std::string late_reply_;
};

} // namespace gcs::sim
