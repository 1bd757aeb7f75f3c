#pragma once

#include "common/file_descriptor.hpp"
#include "common/pinned.hpp"

#include <cstdlib>
#include <filesystem>

namespace gcs::test {

struct TemporaryFolder : Pinned {
    TemporaryFolder() {
        std::string pattern = std::filesystem::temp_directory_path() / "gcsd-test-XXXXXX";
        if (::mkdtemp(pattern.data()) == nullptr) {
            throw_last_error("cannot make a folder");
        }
        root = pattern;
    }

    ~TemporaryFolder() {
        std::error_code ignored;
        std::filesystem::remove_all(root, ignored);
    }

    std::filesystem::path root;
};

} // namespace gcs::test
