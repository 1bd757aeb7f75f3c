#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gcs::cli::contacts {

using Cells = std::vector<std::string>;
/// Empty rows are kept, so that each row has the number that a spreadsheet gives it.
using Table = std::vector<Cells>;

/// Reads CSV whose lines end in '\n'. Its separator is the one of comma, semicolon, tab and bar
/// that sets the most phone numbers apart. Throws Failure if a quote is never closed.
Table read_table(std::string_view text);

} // namespace gcs::cli::contacts
