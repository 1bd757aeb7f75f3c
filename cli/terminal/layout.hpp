#pragma once

// We break lines ourselves: where a terminal does it, what follows begins at the left edge, and
// can pass for a line of its own.

#include "cli/terminal/terminal.hpp"

namespace gcs::cli {

struct Paragraph {
    Row spans;
    /// What each line but the first begins with.
    std::string margin;
};

/// Has the C library take text for UTF-8, as gcsctl does in any locale.
void use_utf8();

/// Where terminals differ, the most that one of them takes.
std::size_t columns_of(char32_t character);

/// Printable and styled lines that leave the last of `columns` free. Without `columns`, a line
/// ends only where the text does so.
std::vector<std::string> lay_out(const Paragraph& paragraph,
                                 std::optional<std::size_t> columns = std::nullopt);

/// To standard output, and wrapped if that is a terminal.
void print(const Paragraph& paragraph);

} // namespace gcs::cli
