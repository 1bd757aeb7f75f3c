#pragma once

#include "common/file_descriptor.hpp"

#include <filesystem>
#include <optional>
#include <string>

namespace gcs::daemon {

/// The folder of one node's state, and the names of its files. The folder is made if need be, and
/// is locked against a second gcsd for as long as this object lives.
class StateDirectory {
public:
    explicit StateDirectory(std::filesystem::path path);

    const std::filesystem::path& path() const { return path_; }
    std::filesystem::path store() const { return path_ / "gcsd.db"; }
    std::filesystem::path seal() const { return path_ / "seal"; }
    /// The file for a store or copy that is not whole yet. One that a crash has left is removed.
    std::filesystem::path draft() const { return path_ / "gcsd.db.draft"; }

    /// Whether no node has lived here yet.
    bool is_new() const;
    /// Says so if the store is missing or empty. SQLite would take such a store for a new one, and
    /// delete its log.
    std::optional<std::string> find_loss() const;

    /// Makes the renamings and removals in the folder durable.
    void sync() const;

private:
    std::filesystem::path path_;
    FileDescriptor lock_;
};

} // namespace gcs::daemon
