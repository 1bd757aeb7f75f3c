#pragma once

#include <string>
#include <string_view>

namespace gcs {

/// A name as it can stand before a colon in a line of text. One with the marks that give such a
/// line its structure is put in quotes, and loses its own quotes and colons.
std::string quote_if_misleading(std::string_view name);

} // namespace gcs
