#pragma once

#include "common/file_descriptor.hpp"
#include "common/result.hpp"

#include <filesystem>
#include <vector>

namespace gcs {

namespace fs = std::filesystem;

/// Fails if the file has more than `most` bytes.
Result<std::string> read_file(const std::filesystem::path& file, std::size_t most);
/// Reads a descriptor to its end, and fails beyond `most` bytes. Errors call it `name`.
Result<std::string> read_to_end(int descriptor, std::string_view name, std::size_t most);

Result<void> write_all(int descriptor, std::string_view bytes, std::string_view name);

inline constexpr auto readable_by_all = static_cast<std::filesystem::perms>(0644);

/// A temporary file that replaces `file` only once it is whole and on the disk. A draft that is
/// never put in place is removed.
class Draft {
public:
    static Result<Draft> begin(std::filesystem::path file, std::filesystem::perms permissions);

    Draft(Draft&&) noexcept = default;
    ~Draft();

    int descriptor() const { return output_.get(); }
    Result<void> put_in_place();

private:
    Draft(std::filesystem::path file, std::string own_name, FileDescriptor output)
        : file_(std::move(file)), own_name_(std::move(own_name)), output_(std::move(output)) {}

    std::filesystem::path file_;
    std::string own_name_;
    FileDescriptor output_;
};

/// Replaces a file atomically: a power cut leaves the old content or the new. The file keeps its
/// owner and permissions, and a link to it stays a link.
Result<void> replace_file(const std::filesystem::path& file, std::string_view content);

/// The folder's entries, sorted. Empty if the folder cannot be read.
std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder);

} // namespace gcs
