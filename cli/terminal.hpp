#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gcs::cli {

/// The numbers are the terminal's.
enum class Style { plain = 0, bold = 1, faint = 2, red = 31, green = 32, yellow = 33 };

/// Makes `text` safe to print, and styles it if the output is a terminal and NO_COLOR is unset.
std::string styled(std::string_view text, Style style = Style::plain);

struct Cell {
    std::string text;
    Style style = Style::plain;
};

using Row = std::vector<Cell>;

void print_table(const std::vector<std::string>& headings, std::vector<Row> rows);

} // namespace gcs::cli
