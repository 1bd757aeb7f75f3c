#include "daemon/store/store.hpp"

#include "daemon/store/migration.hpp"
#include "daemon/store/schema.hpp"

namespace gcs::daemon {
namespace {

constexpr std::int64_t most_send_keys = 100'000;

/// A store that is refused stays as it is, byte for byte.
std::size_t version_of(Database& database, const std::filesystem::path& file) {
    const bool had_log = std::filesystem::exists(log_of(file));
    try {
        return check_version(database, migrations, file);
    } catch (const StoreError&) {
        if (had_log) {
            database.leave_log_as_it_is();
        }
        throw;
    }
}

} // namespace

Store::Store(const std::filesystem::path& directory)
    : directory_(directory), database_(directory_.store()) {
    const std::size_t version = version_of(database_, directory_.store());
    // A commit changes a few bytes in each of ten pages, and writes them whole.
    database_.execute_script("PRAGMA page_size = 1024");
    // FULL, because a commit is what allows us to delete an SMS or to use a counter.
    database_.execute_script(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON");
    // In KiB. The kernel caches the file too, and can take that memory back.
    database_.execute_script("PRAGMA cache_size = -256");
    migrate(database_, migrations, version);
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
