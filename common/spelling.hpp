#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gcs {

/// What to tell somebody who typed none of `known`: "did you mean 'x'?" if one is near, and
/// otherwise the list.
std::string suggestion(std::string_view typed, const std::vector<std::string_view>& known);

} // namespace gcs
