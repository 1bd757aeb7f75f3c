#pragma once

#include "cli/contacts/entries.hpp"

#include <string_view>

namespace gcs::cli::contacts {

bool is_vcard(std::string_view text);

/// Reads vCards of version 2.1, 3.0 (RFC 2426) or 4.0 (RFC 6350) whose lines end in '\n'.
/// `encoding` is that of the values which name none.
Entries read_vcards(std::string_view text, const std::string& encoding);

} // namespace gcs::cli::contacts
