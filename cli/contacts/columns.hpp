#pragma once

// Finds out where a spreadsheet has its names and its numbers.

#include "cli/contacts/headings.hpp"
#include "cli/contacts/table.hpp"

#include <optional>

namespace gcs::cli::contacts {

/// The columns that the user has named, each by its heading or by its place from 1.
struct ColumnChoice {
    std::vector<std::string> names;
    std::vector<std::string> numbers;
};

struct Columns {
    /// Empty if the table has no header.
    Cells header;
    /// The index of the first row that may hold a contact.
    std::size_t first_row = 0;
    /// The meaning of each column's heading.
    std::vector<Heading> meanings;

    /// The columns whose cells make up a name, in that order.
    std::vector<std::size_t> names;
    /// Stand in where those are empty.
    std::vector<std::size_t> spare_names;
    std::vector<std::size_t> numbers;
    std::optional<std::size_t> language;

    /// Names columns for the user, as in "2 (Mobile) and 3 (Phone)".
    std::string describe(const std::vector<std::size_t>& columns) const;
};

/// Goes by the headings, and where those do not tell, by the cells. Throws Failure if neither does.
Columns find_columns(const Table& table, const ColumnChoice& choice);

/// The cell, or an empty text if the row ends before it.
std::string_view cell_at(const Cells& row, std::size_t column);

} // namespace gcs::cli::contacts
