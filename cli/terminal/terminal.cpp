#include "cli/terminal/terminal.hpp"

#include "cli/client/client.hpp"
#include "common/unicode.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

namespace gcs::cli {
namespace {

bool uses_colour() {
    const char* no_colour = std::getenv("NO_COLOR");
    return ::isatty(STDOUT_FILENO) != 0 && (no_colour == nullptr || *no_colour == '\0');
}

} // namespace

std::string styled(std::string_view text, Style style) {
    static const bool colour = uses_colour();
    if (!colour || style == Style::plain) {
        return printable(text);
    }
    return fmt::format("\x1B[{}m{}\x1B[0m", static_cast<int>(style), printable(text));
}

std::optional<TerminalSize> terminal_size() {
    winsize size{};
    if (::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0) {
        return std::nullopt;
    }
    // A serial console does not know its size.
    return size.ws_col > 0 && size.ws_row > 0 ? TerminalSize{size.ws_col, size.ws_row}
                                              : TerminalSize{};
}

void flush_output(std::string_view what) {
    if (std::fflush(stdout) != 0) {
        fail("cannot write {}: {}", what, last_error());
    }
}

std::vector<Row> tabulate(const std::vector<std::string>& headings, std::vector<Row> rows) {
    Row& heading_row = *rows.emplace(rows.begin());
    for (const std::string& heading : headings) {
        heading_row.push_back({heading, Style::faint});
    }
    std::vector<std::size_t> widths(headings.size());
    for (Row& row : rows) {
        while (!row.empty() && row.back().text.empty()) {
            row.pop_back();
        }
        for (std::size_t column = 0; column < row.size(); ++column) {
            row[column].text = printable(row[column].text);
            widths[column] = std::max(widths[column], display_width(row[column].text));
        }
    }
    for (Row& row : rows) {
        for (std::size_t column = 0; column + 1 < row.size(); ++column) {
            row[column].text.append(widths[column] - display_width(row[column].text) + 2, ' ');
        }
    }
    return rows;
}

void print_table(const std::vector<std::string>& headings, std::vector<Row> rows) {
    for (const Row& row : tabulate(headings, std::move(rows))) {
        for (const Cell& cell : row) {
            fmt::print("{}", styled(cell.text, cell.style));
        }
        fmt::print("\n");
    }
}

} // namespace gcs::cli
