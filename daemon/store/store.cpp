#include "daemon/store/store.hpp"

#include "daemon/store/schema.hpp"

#include <fcntl.h>
#include <sys/file.h>

namespace gcs::daemon {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t most_send_keys = 100'000;

FileDescriptor lock_directory(const fs::path& directory) {
    std::error_code error;
    // One that somebody else has made may be shared, unless it is empty.
    if (fs::create_directories(directory, error) || fs::is_empty(directory, error)) {
        fs::permissions(directory, fs::perms::owner_all, error);
    }
    FileDescriptor lock(::open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!lock) {
        throw StoreError(fmt::format("cannot use the state directory {}: {}", directory.string(),
                                     error ? error.message() : last_error()));
    }
    if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
        throw StoreError(
            fmt::format("another gcsd is using the state directory {}", directory.string()));
    }
    return lock;
}

} // namespace

Store::Store(const fs::path& directory)
    : lock_(lock_directory(directory)), database_(directory / "gcsd.db") {
    const auto version =
        static_cast<std::size_t>(database_.integer("PRAGMA user_version").value_or(0));
    if (version > migrations.size()) {
        throw StoreError(
            fmt::format("the store in {} has version {}, and this gcsd knows up to {}: "
                        "install a newer gcsd",
                        directory.string(), version, migrations.size()));
    }
    // A commit changes a few bytes in each of ten pages, and writes them whole.
    database_.execute_script("PRAGMA page_size = 1024");
    // FULL, because a commit is what allows us to delete an SMS or to use a counter.
    database_.execute_script(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON");
    // In KiB. The kernel caches the file too, and can take that memory back.
    database_.execute_script("PRAGMA cache_size = -256");
    Transaction transaction(database_);
    for (std::size_t next = version; next < migrations.size(); ++next) {
        database_.execute_script(
            fmt::format("{}; PRAGMA user_version = {}", migrations.at(next), next + 1));
    }
    transaction.commit();
}

protocol::Seed Store::seed(protocol::Random& random) {
    if (Query row = database_.query("SELECT seed FROM identity"); row.next()) {
        const Bytes saved = row.bytes(0);
        if (saved.size() != protocol::Seed::size) {
            throw StoreError("the node's key in the store is damaged");
        }
        return protocol::Seed::from_prefix(saved);
    }
    const auto drawn = random.draw<protocol::Seed>();
    database_.execute("INSERT INTO identity VALUES (?)", to_bytes(drawn.bytes));
    return drawn;
}

protocol::SavedState Store::load_core() {
    protocol::SavedState state;
    for (Query row = database_.query("SELECT name, key, value FROM core"); row.next();) {
        state[row.text(0)][row.bytes(1)] = row.bytes(2);
    }
    return state;
}

void Store::save_core(const std::vector<protocol::Change>& changes) {
    for (const auto& [table, key, value] : changes) {
        if (value) {
            database_.execute("INSERT INTO core VALUES (?, ?, ?) ON CONFLICT DO UPDATE "
                              "SET value = excluded.value WHERE value != excluded.value",
                              table, key, *value);
        } else {
            database_.execute("DELETE FROM core WHERE name = ? AND key = ?", table, key);
        }
    }
}

std::optional<std::string> Store::recall_send(const protocol::GroupId& group,
                                              std::string_view key) {
    Query row = database_.query("SELECT answer FROM send_keys WHERE group_id = ? AND key = ?",
                                group.text(), key);
    return row.next() ? std::optional(row.text(0)) : std::nullopt;
}

void Store::remember_send(const protocol::GroupId& group, std::string_view key,
                          std::string_view answer) {
    database_.execute("INSERT INTO send_keys (group_id, key, answer) VALUES (?, ?, ?)",
                      group.text(), key, answer);
    database_.execute("DELETE FROM send_keys WHERE id <= ?",
                      database_.last_row_id() - most_send_keys);
}

} // namespace gcs::daemon
