#pragma once

// Text whose lines we break ourselves. Where a terminal breaks a line, what follows begins at the
// left edge, and can pass for a line of its own.

#include "cli/terminal/terminal.hpp"

namespace gcs::cli {

struct Paragraph {
    Row spans;
    /// What each line but the first begins with.
    std::string margin;
};

/// Has the C library take text for UTF-8, as gcsctl does in any locale.
void use_utf8();

/// How many columns a character takes. Where terminals differ, the most that any of them gives it.
std::size_t columns_of(char32_t character);

/// Breaks a paragraph into printable, styled lines that leave the last of `columns` free. Without
/// `columns`, lines end only where the text has line ends.
std::vector<std::string> lay_out(const Paragraph& paragraph,
                                 std::optional<std::size_t> columns = std::nullopt);

/// Prints to standard output, with lines wrapped if that is a terminal.
void print(const Paragraph& paragraph);

} // namespace gcs::cli
