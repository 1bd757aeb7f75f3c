#pragma once

#include "cli/contacts/columns.hpp"
#include "cli/contacts/entries.hpp"

namespace gcs::cli::contacts {

/// Reads a file of CSV or of vCards, or for "-" standard input. Without an `encoding`, it is UTF-8,
/// or UTF-16 with a byte-order mark. Throws Failure if nothing can be made of it.
Entries read_contact_file(const std::string& file, const std::optional<std::string>& encoding,
                          const ColumnChoice& choice);

} // namespace gcs::cli::contacts
