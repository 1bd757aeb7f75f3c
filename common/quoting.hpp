#pragma once

#include <string>
#include <string_view>

namespace gcs {

/// Makes a name safe to print before a colon in a line of text. A name with punctuation that could
/// fake the line's structure is put in quotes, and its own quotes and colons are replaced.
std::string quote_if_misleading(std::string_view name);

} // namespace gcs
