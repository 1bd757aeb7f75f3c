#pragma once

#include "cli/chat/input.hpp"
#include "cli/terminal/screen.hpp"

#include <memory>

namespace gcs::cli::chat {

/// Where the chat is typed and read.
class Console {
public:
    virtual ~Console() = default;

    /// The next line entered, or nothing at the end of the input or of the chat.
    virtual std::optional<std::string> read_line() = 0;
    /// What has been typed, and not yet entered.
    virtual std::string draft() const = 0;

    virtual EntryId add(const Paragraph& entry) = 0;
    /// Replaces an entry. Returns false if it can no longer be changed on the screen.
    virtual bool amend(EntryId id, const Paragraph& entry) = 0;
    /// Brings what is shown up to date.
    virtual void present(const Row& status) = 0;

    /// Draws everything anew, after the terminal was resized or others have written to it.
    virtual void repaint() = 0;
    /// Stops the process as Ctrl-Z does, and returns when it is continued.
    virtual void suspend() = 0;
};

/// A console with line editing, a status line and entries that change in place. It needs a terminal
/// for both input and output, and restores the terminal's settings in the end.
std::unique_ptr<Console> make_terminal_console(Wait wait);

/// A console that reads and prints plain lines, to standard error if `leave_output_free`.
std::unique_ptr<Console> make_plain_console(Wait wait, bool leave_output_free);

} // namespace gcs::cli::chat
