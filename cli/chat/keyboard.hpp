#pragma once

#include "cli/chat/input.hpp"

namespace gcs::cli::chat {

struct Key {
    enum class Kind {
        /// One key: a character, or a whole escape sequence.
        typed,
        /// Text that is to be taken as it is, line ends included.
        pasted,
        enter,
        end
    };

    Kind kind;
    std::string bytes;
};

/// Turns a terminal's bytes into keys, and tells Enter from a line end in a bracketed paste. Timing
/// cannot tell them apart: over a slow link, typed lines come all at once too.
class Keyboard {
public:
    explicit Keyboard(Wait wait) : input_(std::move(wait)) {}

    Key next();

private:
    Key escape_sequence();
    Key bracketed_paste();
    Key character(char first);

    Input input_;
    bool follows_return_ = false;
};

} // namespace gcs::cli::chat
