#include "cli/terminal/screen.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

namespace gcs::cli {
namespace {

/// Enough entries to fill any terminal that is made larger.
constexpr std::size_t entries_kept = 500;

constexpr const char* go_home = "\x1B[H";
constexpr const char* erase_row = "\r\x1B[K";
constexpr const char* erase_below = "\x1B[J";
// A row that the terminal finds wider than we do must not spill into the next.
constexpr const char* wrapping_off = "\x1B[?7l";
constexpr const char* wrapping_on = "\x1B[?7h";

std::string move(std::size_t from, std::size_t to) {
    if (from == to) {
        return "";
    }
    return to < from ? fmt::format("\x1B[{}A", from - to) : fmt::format("\x1B[{}B", to - from);
}

} // namespace

bool has_screen() {
    const char* const kind = std::getenv("TERM");
    return terminal_size() && (kind == nullptr || std::string_view(kind) != "dumb");
}

EntryId Screen::add(const Paragraph& paragraph) {
    entries_.push_back({paragraph, lay_out(paragraph, size_.columns)});
    return first_id_ + entries_.size() - 1;
}

bool Screen::amend(EntryId id, const Paragraph& paragraph) {
    if (id >= first_id_) {
        entries_.at(static_cast<std::size_t>(id - first_id_)) = {paragraph,
                                                                 lay_out(paragraph, size_.columns)};
    }
    return id >= first_id_ + first_in_reach_;
}

void Screen::draw(const Footer& footer) {
    std::vector<std::string> rows;
    for (std::size_t index = first_in_reach_; index < entries_.size(); ++index) {
        rows.insert(rows.end(), entries_[index].rows.begin(), entries_[index].rows.end());
    }
    const std::size_t cursor_row = rows.size() + footer.cursor_row;
    rows.insert(rows.end(), footer.rows.begin(), footer.rows.end());
    if (rows == shown_ && cursor_row == cursor_row_ && footer.before_cursor == before_cursor_) {
        return;
    }
    // Only a line feed makes a new row, so start on a row that both the old and new picture have.
    const auto same =
        static_cast<std::size_t>(std::ranges::mismatch(rows, shown_).in1 - rows.begin());
    const std::size_t first = std::min({same, rows.size() - 1, shown_.size() - 1});
    std::string output = starts_over_ ? go_home : move(cursor_row_, first);
    for (std::size_t row = first; row < rows.size(); ++row) {
        output += fmt::format("{}{}{}", row > first ? "\n" : "", erase_row, rows[row]);
    }
    fmt::print("{}{}{}{}\r{}{}", wrapping_off, output, erase_below,
               move(rows.size() - 1, cursor_row), footer.before_cursor, wrapping_on);
    flush_output();
    shown_ = std::move(rows);
    cursor_row_ = cursor_row;
    before_cursor_ = footer.before_cursor;
    starts_over_ = false;
    let_go_of_scrolled_entries();
}

void Screen::let_go_of_scrolled_entries() {
    for (; shown_.size() > size_.rows && first_in_reach_ < entries_.size(); ++first_in_reach_) {
        const std::vector<std::string>& rows = entries_[first_in_reach_].rows;
        shown_.erase(shown_.begin(), shown_.begin() + std::ssize(rows));
        cursor_row_ -= rows.size();
    }
    for (; entries_.size() > entries_kept && first_in_reach_ > 0; --first_in_reach_) {
        entries_.pop_front();
        ++first_id_;
    }
}

void Screen::start_over() {
    size_ = terminal_size().value_or(size_);
    for (Entry& entry : entries_) {
        entry.rows = lay_out(entry.paragraph, size_.columns);
    }
    // The footer takes two rows or more.
    std::size_t rows = 2;
    for (first_in_reach_ = entries_.size(); first_in_reach_ > 0 && rows < size_.rows;) {
        rows += entries_[--first_in_reach_].rows.size();
    }
    shown_ = {""};
    starts_over_ = true;
}

} // namespace gcs::cli
