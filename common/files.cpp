#include "common/files.hpp"

#include "common/file_descriptor.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>

namespace gcs {

namespace fs = std::filesystem;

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

Result<void> replace_file(const fs::path& file, std::string_view content) {
    std::error_code ignored;
    fs::create_directories(file.parent_path(), ignored);
    const std::string fresh = file.string() + ".new";
    const std::string former = file.string() + ".old";
    constexpr mode_t readable_by_all = 0644;
    const FileDescriptor output(
        ::open(fresh.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, readable_by_all));
    if (fs::exists(file, ignored)) {
        fs::copy_file(file, former, fs::copy_options::overwrite_existing, ignored);
    }
    if (!output || ::write(output.get(), content.data(), content.size()) != std::ssize(content) ||
        ::fchmod(output.get(), readable_by_all) != 0 || ::fsync(output.get()) != 0 ||
        ::rename(fresh.c_str(), file.c_str()) != 0) {
        return failure("cannot write {}: {}", file.string(), last_error());
    }
    return {};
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
