#include "common/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cstdlib>

namespace gcs {

Result<std::string> read_file(const fs::path& file, std::size_t most) {
    const FileDescriptor input(::open(file.c_str(), O_RDONLY | O_CLOEXEC));
    if (!input) {
        return failure("cannot read {}: {}", file.string(), last_error());
    }
    return read_to_end(input.get(), file.native(), most);
}

Result<std::string> read_to_end(int descriptor, std::string_view name, std::size_t most) {
    std::string bytes;
    std::array<char, 4096> block{};
    while (bytes.size() <= most) {
        const auto count = ::read(descriptor, block.data(), block.size());
        if (count < 0) {
            return failure("cannot read {}: {}", name, last_error());
        }
        if (count == 0) {
            return bytes;
        }
        bytes.append(block.data(), static_cast<std::size_t>(count));
    }
    return failure("{} is longer than the limit of {} bytes", name, most);
}

Result<void> write_all(int descriptor, std::string_view bytes, std::string_view name) {
    while (!bytes.empty()) {
        const auto count = ::write(descriptor, bytes.data(), bytes.size());
        if (count < 0) {
            return failure("cannot write {}: {}", name, last_error());
        }
        bytes.remove_prefix(static_cast<std::size_t>(count));
    }
    return {};
}

Result<Draft> Draft::begin(fs::path file, fs::perms permissions) {
    std::error_code ignored;
    // Renaming the draft would replace a device or a pipe instead of writing into it.
    if (fs::exists(file, ignored) && !fs::is_regular_file(file, ignored)) {
        return failure("cannot write {}: it is not a plain file", file.string());
    }
    std::string own_name = file.string() + ".XXXXXX";
    FileDescriptor output(::mkostemp(own_name.data(), O_CLOEXEC));
    if (!output) {
        return failure("cannot write {}: {}", file.string(), last_error());
    }
    // A failure is ignored, since the file system of a USB stick may have no permissions.
    fs::permissions(own_name, permissions, ignored);
    return Draft(std::move(file), std::move(own_name), std::move(output));
}

Draft::~Draft() {
    if (output_) {
        ::unlink(own_name_.c_str());
    }
}

Result<void> Draft::put_in_place() {
    if (::fsync(output_.get()) != 0 || ::rename(own_name_.c_str(), file_.c_str()) != 0) {
        return failure("cannot write {}: {}", file_.string(), last_error());
    }
    output_ = {};
    const FileDescriptor folder(
        ::open(fs::absolute(file_).parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    ::fsync(folder.get());
    return {};
}

Result<void> replace_file(const fs::path& file, std::string_view content) {
    std::error_code ignored;
    fs::create_directories(file.parent_path(), ignored);
    struct stat old{};
    const bool exists = ::stat(file.c_str(), &old) == 0;
    auto draft = exists ? Draft::begin(fs::canonical(file, ignored),
                                       static_cast<fs::perms>(old.st_mode & 0777))
                        : Draft::begin(file, readable_by_all);
    if (!draft) {
        return tl::unexpected(draft.error());
    }
    // Only root may give a file away, and only root's file would lock the old owner out.
    if (exists && ::geteuid() == 0 && ::fchown(draft->descriptor(), old.st_uid, old.st_gid) != 0) {
        return failure("cannot keep the owner of {}: {}", file.string(), last_error());
    }
    return write_all(draft->descriptor(), content, file.native()).and_then([&draft] {
        return draft->put_in_place();
    });
}

std::vector<fs::path> list_folder(const fs::path& folder) {
    std::vector<fs::path> entries;
    std::error_code error;
    for (fs::directory_iterator entry(folder, error); entry != fs::directory_iterator();
         entry.increment(error)) {
        entries.push_back(entry->path());
    }
    std::ranges::sort(entries);
    return entries;
}

} // namespace gcs
