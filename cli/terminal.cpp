#include "cli/terminal.hpp"

#include "common/unicode.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

namespace gcs::cli {
namespace {

bool uses_colour() {
    const char* no_colour = std::getenv("NO_COLOR");
    return ::isatty(STDOUT_FILENO) != 0 && (no_colour == nullptr || *no_colour == '\0');
}

std::size_t width_of(const Cell& cell) {
    return display_width(printable(cell.text));
}

} // namespace

std::string styled(std::string_view text, Style style) {
    static const bool colour = uses_colour();
    if (!colour || style == Style::plain) {
        return printable(text);
    }
    return fmt::format("\x1B[{}m{}\x1B[0m", static_cast<int>(style), printable(text));
}

void print_table(const std::vector<std::string>& headings, std::vector<Row> rows) {
    Row& heading_row = *rows.emplace(rows.begin());
    for (const std::string& heading : headings) {
        heading_row.push_back({heading, Style::faint});
    }
    std::vector<std::size_t> widths(headings.size());
    for (const Row& row : rows) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], width_of(row[column]));
        }
    }
    for (const Row& row : rows) {
        std::string line;
        for (std::size_t column = 0; column < row.size(); ++column) {
            line += styled(row[column].text, row[column].style);
            line.append(widths[column] - width_of(row[column]) + 2, ' ');
        }
        fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
    }
}

} // namespace gcs::cli
