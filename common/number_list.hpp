#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gcs {

/// Splits a typed list of phone numbers. A number may have spaces in it, so the next begins after a
/// comma or a line end, or at a plus sign with the bracket that may stand before it.
std::vector<std::string> split_numbers(std::string_view typed);

} // namespace gcs
