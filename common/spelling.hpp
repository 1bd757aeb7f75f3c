#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gcs {

/// A hint for a word that is none of `known`: "did you mean 'x'?" if a known word is close, and
/// otherwise the list of them all.
std::string suggestion(std::string_view typed, const std::vector<std::string_view>& known);

} // namespace gcs
