#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gcs::cli {

/// The values are the terminal's SGR codes.
enum class Style {
    plain = 0,
    bold = 1,
    faint = 2,
    red = 31,
    green = 32,
    yellow = 33,
    blue = 34,
    magenta = 35,
    cyan = 36,
    bright_green = 92,
    bright_blue = 94,
    bright_magenta = 95,
    bright_cyan = 96
};

/// Makes `text` safe to print, and styles it if the output is a terminal and NO_COLOR is unset.
std::string styled(std::string_view text, Style style = Style::plain);

struct TerminalSize {
    std::size_t columns = 80;
    std::size_t rows = 24;
};

/// Nothing if the output is no terminal.
std::optional<TerminalSize> terminal_size();

/// Throws Failure if the output cannot be written.
void flush_output(std::string_view what = "the output");

struct Cell {
    std::string text;
    Style style = Style::plain;
};

using Row = std::vector<Cell>;

/// Puts the headings first, and pads the cells so that they line up.
std::vector<Row> tabulate(const std::vector<std::string>& headings, std::vector<Row> rows);
void print_table(const std::vector<std::string>& headings, std::vector<Row> rows);

} // namespace gcs::cli
