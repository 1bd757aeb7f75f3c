#include "daemon/store/seal.hpp"

#include "common/file_descriptor.hpp"

#include <fcntl.h>
#include <sys/stat.h>

namespace gcs::daemon {

Seal::Seal(Database& database, std::filesystem::path file)
    : database_(database), file_(std::move(file)) {
    if (Query row = database_.query("SELECT seconds, nanoseconds FROM seal"); row.next()) {
        struct stat found{};
        // Some file systems keep the fraction of a second only while the file is in memory.
        was_broken_ = ::stat(file_.c_str(), &found) != 0 ||
                      found.st_ctim.tv_sec != row.integer(0) ||
                      (found.st_ctim.tv_nsec != 0 && found.st_ctim.tv_nsec != row.integer(1));
    }
}

void Seal::break_in(Database& copy) {
    copy.execute_script("DELETE FROM seal; INSERT INTO seal VALUES (-1, -1)");
}

void Seal::renew() {
    // In this order, a power cut leaves no seal rather than a broken one.
    database_.execute("DELETE FROM seal");
    was_broken_ = false;
    const FileDescriptor file(
        ::open(file_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
    const FileDescriptor folder(
        ::open(file_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    struct stat touched{};
    if (!file || !folder || ::futimens(file.get(), nullptr) != 0 || ::fsync(file.get()) != 0 ||
        ::fsync(folder.get()) != 0 || ::fstat(file.get(), &touched) != 0) {
        throw StoreError(fmt::format("cannot write {}: {}", file_.string(), last_error()));
    }
    database_.execute("INSERT INTO seal VALUES (?, ?)", std::int64_t{touched.st_ctim.tv_sec},
                      std::int64_t{touched.st_ctim.tv_nsec});
}

} // namespace gcs::daemon
