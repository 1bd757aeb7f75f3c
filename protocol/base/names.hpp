#pragma once

#include "common/result.hpp"

#include <string_view>

namespace gcs::protocol {

/// Whether a node or a group may bear this name, and if not, why.
Result<void> check_name(std::string_view name);

bool same_name(std::string_view one, std::string_view other);

/// Whether `typed` is the id, or at least its first eight digits.
bool abbreviates(std::string_view typed, std::string_view id);

} // namespace gcs::protocol
