#include "daemon/store/backup.hpp"

#include "daemon/store/carry_over.hpp"
#include "daemon/store/migration.hpp"
#include "daemon/store/schema.hpp"
#include "daemon/store/seal.hpp"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/stat.h>

namespace gcs::daemon {
namespace {

namespace fs = std::filesystem;

/// 256 KiB, which an SD card takes in a few hundredths of a second.
constexpr int pages_at_a_time = 256;

/// `name` is what the user knows the file as.
void prepare_for_use(const fs::path& file, const fs::path& name) {
    Database database(file);
    if (const auto damage = database.find_damage()) {
        throw StoreError(fmt::format("{} is damaged, or is no backup: {}", name.string(), *damage));
    }
    const std::size_t version = check_version(database, migrations, name);
    if (version == 0) {
        throw StoreError(fmt::format("{} is empty", name.string()));
    }
    // Only the file itself is put in place, so nothing may stay in a log.
    database.execute_script("PRAGMA journal_mode = DELETE");
    migrate(database, migrations, version);
    Seal::break_in(database);
}

void hand_to_owner_of(const fs::path& directory, const fs::path& file) {
    struct stat owner{};
    const FileDescriptor copy(::open(file.c_str(), O_RDONLY | O_NOFOLLOW | O_CLOEXEC));
    if (!copy || ::stat(directory.c_str(), &owner) != 0 ||
        (::geteuid() == 0 && ::fchown(copy.get(), owner.st_uid, owner.st_gid) != 0) ||
        ::fsync(copy.get()) != 0) {
        throw StoreError(fmt::format("cannot write {}: {}", file.string(), last_error()));
    }
}

/// Keeps the store under a hard link. After a rename, a power cut could leave no store, which would
/// make a node with a new key.
fs::path set_aside(const fs::path& store) {
    fs::path kept = store.string() + ".old";
    for (int number = 2; fs::exists(kept) || fs::exists(log_of(kept)); ++number) {
        kept = fmt::format("{}.old.{}", store.string(), number);
    }
    if (fs::exists(store)) {
        fs::create_hard_link(store, kept);
    }
    if (fs::exists(log_of(store))) {
        fs::rename(log_of(store), log_of(kept));
    }
    return kept;
}

} // namespace

void finish_backup(sqlite3_backup* backup) {
    sqlite3_backup_finish(backup);
}

Backup::Backup(Store& store) : file_(store.directory().draft()), copy_(file_) {
    // The copy need not survive a crash: the client reads it and writes it elsewhere.
    copy_->execute_script(
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -256");
    progress_.reset(sqlite3_backup_init(copy_->get(), "main", store.database().get(), "main"));
    if (!progress_) {
        throw StoreError(fmt::format("cannot copy the store: {}", sqlite3_errmsg(copy_->get())));
    }
}

Backup::~Backup() {
    progress_.reset();
    copy_.reset();
    remove_database(file_);
}

bool Backup::copy_more() {
    const int result = sqlite3_backup_step(progress_.get(), pages_at_a_time);
    if (result != SQLITE_OK && result != SQLITE_DONE) {
        throw StoreError(
            fmt::format("cannot copy the store to {}: {}", file_.string(), sqlite3_errstr(result)));
    }
    return result == SQLITE_DONE;
}

FileDescriptor Backup::finish() {
    progress_.reset();
    // With no log beside it, the backup can be read from a medium that takes no writes.
    copy_.emplace(file_);
    copy_->execute_script("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF");
    Seal::break_in(*copy_);
    // With the node's key, which the backup holds, a PIN's fingerprint gives the PIN away at once.
    copy_->execute_script("PRAGMA secure_delete = ON; DELETE FROM pins");
    copy_.reset();
    FileDescriptor whole(::open(file_.c_str(), O_RDONLY | O_CLOEXEC));
    if (!whole) {
        throw StoreError(fmt::format("cannot read {}: {}", file_.string(), last_error()));
    }
    return whole;
}

Restoration restore(const fs::path& backup, const StateDirectory& directory) {
    Restoration done;
    const fs::path draft = directory.draft();
    try {
        std::error_code error;
        if (!fs::copy_file(backup, draft, error)) {
            throw StoreError(fmt::format("cannot copy {} into {}: {}", backup.string(),
                                         directory.path().string(), error.message()));
        }
        fs::permissions(draft, fs::perms::owner_read | fs::perms::owner_write);
        // A store that was set aside, or copied after a crash, has its last changes in its log.
        if (fs::exists(log_of(backup))) {
            fs::copy_file(log_of(backup), log_of(draft));
        }
        prepare_for_use(draft, backup);
        done.has_carried_over = carry_over(directory, draft);
        hand_to_owner_of(directory.path(), draft);
    } catch (const std::exception&) {
        remove_database(draft);
        throw;
    }
    if (fs::exists(directory.store()) || fs::exists(log_of(directory.store()))) {
        const fs::path kept = set_aside(directory.store());
        done.former = fs::exists(kept) ? kept : log_of(kept);
    }
    remove_log(directory.store());
    directory.sync();
    fs::rename(draft, directory.store());
    directory.sync();
    return done;
}

} // namespace gcs::daemon
