#pragma once

#include "cli/contacts/columns.hpp"
#include "cli/contacts/entries.hpp"

namespace gcs::cli::contacts {

/// Reads CSV in UTF-8 whose lines end in '\n'. Throws Failure if its columns cannot be told.
Entries read_spreadsheet(std::string_view text, const ColumnChoice& choice);

} // namespace gcs::cli::contacts
