#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace gcs::cli::contacts {

/// The tag of the language that a cell gives, by its tag or by a name such as "Spanish" or
/// "Español".
std::optional<std::string> language_in(std::string_view cell);

} // namespace gcs::cli::contacts
