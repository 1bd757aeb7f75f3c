#pragma once

#include "cli/chat/input.hpp"
#include "cli/terminal/screen.hpp"

#include <memory>

namespace gcs::cli::chat {

/// Where the chat is typed and read.
class Console {
public:
    virtual ~Console() = default;

    /// Nothing at the end of the input or of the chat.
    virtual std::optional<std::string> read_line() = 0;
    /// What has been typed, and not yet entered.
    virtual std::string draft() const = 0;

    virtual EntryId add(const Paragraph& entry) = 0;
    /// False if the entry is out of reach.
    virtual bool amend(EntryId id, const Paragraph& entry) = 0;
    /// Brings what is shown up to date.
    virtual void present(const Row& status) = 0;

    /// For when the terminal has changed its size, or others have written to it.
    virtual void repaint() = 0;
    /// Stops the process as Ctrl-Z does, and returns when it is continued.
    virtual void suspend() = 0;
};

/// With line editing, a status line and entries that change in place. It needs a terminal at both
/// ends, and leaves it as it found it.
std::unique_ptr<Console> make_terminal_console(Wait wait);

/// Lines in and lines out. With `leave_output_free`, they go to standard error.
std::unique_ptr<Console> make_plain_console(Wait wait, bool leave_output_free);

} // namespace gcs::cli::chat
