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

/// Makes keys of the bytes of a terminal, and tells Enter from a line end in a paste.
class Keyboard {
public:
    explicit Keyboard(Wait wait) : input_(std::move(wait)) {}

    /// `is_in_command` says that Enter would cost nothing, and so need not be doubted.
    Key next(bool is_in_command);

private:
    Key line_end(char first, bool is_in_command);
    Key escape_sequence();
    Key bracketed_paste();
    Key character(char first);

    Input input_;
    /// In a paste that the terminal has not marked as one.
    bool is_pasting_ = false;
};

} // namespace gcs::cli::chat
