#include "daemon/store/state_directory.hpp"

#include "daemon/store/database.hpp"

#include <fcntl.h>
#include <sys/file.h>

namespace gcs::daemon {

namespace fs = std::filesystem;

StateDirectory::StateDirectory(fs::path path) : path_(std::move(path)) {
    std::error_code error;
    // Only a new or empty folder is made private: one that somebody else has filled may be shared.
    if (fs::create_directories(path_, error) || fs::is_empty(path_, error)) {
        fs::permissions(path_, fs::perms::owner_all, error);
    }
    lock_ = FileDescriptor(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!lock_) {
        throw StoreError(fmt::format("cannot use the state directory {}: {}", path_.string(),
                                     error ? error.message() : last_error()));
    }
    if (::flock(lock_.get(), LOCK_EX | LOCK_NB) != 0) {
        throw StoreError(
            fmt::format("another gcsd is using the state directory {}", path_.string()));
    }
    remove_database(draft());
}

bool StateDirectory::is_new() const {
    return !fs::exists(store()) && !fs::exists(log_of(store())) && !fs::exists(seal());
}

std::optional<std::string> StateDirectory::find_loss() const {
    if (!fs::exists(store())) {
        return "it is missing";
    }
    // SQLite rounds a file of one byte down to none.
    return fs::file_size(store()) <= 1 ? std::optional<std::string>("it is empty") : std::nullopt;
}

void StateDirectory::sync() const {
    if (::fsync(lock_.get()) != 0) {
        throw StoreError(fmt::format("cannot write {}: {}", path_.string(), last_error()));
    }
}

} // namespace gcs::daemon
