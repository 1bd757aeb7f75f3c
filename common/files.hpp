#pragma once

#include "common/result.hpp"

#include <filesystem>
#include <vector>

namespace gcs {

/// Fails if there are more than `most` bytes.
Result<std::string> read_file(const std::filesystem::path& file, std::size_t most);
/// The same for a descriptor, which errors call `name`.
Result<std::string> read_to_end(int descriptor, std::string_view name, std::size_t most);

/// A power cut leaves the old content or the new. The old is kept, with ".old" after the name.
Result<void> replace_file(const std::filesystem::path& file, std::string_view content);

/// Sorted, and empty if the folder cannot be read.
std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder);

} // namespace gcs
