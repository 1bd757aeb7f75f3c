#pragma once

#include "cli/terminal/layout.hpp"

#include <cstdint>
#include <deque>

namespace gcs::cli {

using EntryId = std::uint64_t;

/// Whether standard output is a terminal that a Screen can draw on.
bool has_screen();

/// The rows below the entries, with the cursor in one of them.
struct Footer {
    std::vector<std::string> rows{""};
    std::size_t cursor_row = 0;
    /// The row up to the cursor. Writing it places the cursor, whatever the characters' widths.
    std::string before_cursor;
};

/// Draws entries and a footer. What no longer fits goes to the terminal's own scrollback.
class Screen {
public:
    const TerminalSize& size() const { return size_; }

    EntryId add(const Paragraph& paragraph);
    bool amend(EntryId id, const Paragraph& paragraph);
    /// Rewrites the rows from the first that has changed.
    void draw(const Footer& footer);
    /// Has the next draw fill the whole terminal anew. Some terminals rewrap their rows on a change
    /// of size and others cut them, so nothing is known about what is there.
    void start_over();

private:
    struct Entry {
        Paragraph paragraph;
        std::vector<std::string> rows;
    };

    void let_go_of_scrolled_entries();

    TerminalSize size_ = terminal_size().value_or(TerminalSize());
    std::deque<Entry> entries_;
    EntryId first_id_ = 0;
    /// The index of the first entry that is wholly on the screen.
    std::size_t first_in_reach_ = 0;
    /// What the terminal shows from that entry on.
    std::vector<std::string> shown_{""};
    std::size_t cursor_row_ = 0;
    std::string before_cursor_;
    bool starts_over_ = false;
};

} // namespace gcs::cli
