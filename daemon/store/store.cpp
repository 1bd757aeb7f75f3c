#include "daemon/store/store.hpp"

#include "daemon/store/migration.hpp"
#include "daemon/store/schema.hpp"

namespace gcs::daemon {
namespace {

constexpr std::int64_t most_send_keys = 100'000;

/// A full check of a larger store would hold up each start, so its events are left to
/// `store.check`.
constexpr std::uintmax_t most_bytes_checked_whole = std::uintmax_t{16} << 20;

/// A store is built under another name until it is whole, so that an empty gcsd.db is never new.
void create(const StateDirectory& directory) {
    {
        Database draft(directory.draft());
        // The smallest page size, since a commit changes a few bytes in each of ten pages, and
        // writes them whole.
        draft.execute_script("PRAGMA page_size = 512; PRAGMA journal_mode = MEMORY");
        migrate(draft, migrations, 0);
    }
    std::filesystem::rename(directory.draft(), directory.store());
    directory.sync();
}

std::filesystem::path found_or_made(const StateDirectory& directory) {
    if (directory.is_new()) {
        create(directory);
    }
    if (const auto fault = directory.find_loss()) {
        throw StoreError(describe_damage(directory.store(), *fault));
    }
    return directory.store();
}

std::optional<std::string> find_damage_at_start(Database& database, const StateDirectory& directory,
                                                std::size_t version) {
    // The seal is made once the store has the node's key.
    if (std::filesystem::exists(directory.seal()) &&
        (version == 0 || !database.integer("SELECT 1 FROM identity"))) {
        return "it has lost the node's key";
    }
    return std::filesystem::file_size(directory.store()) <= most_bytes_checked_whole
               ? database.find_damage()
               : database.find_damage_outside("events");
}

/// A store that is refused stays as it is, byte for byte.
std::size_t version_if_sound(Database& database, const StateDirectory& directory) {
    const bool had_log = std::filesystem::exists(log_of(directory.store()));
    try {
        // A small cache of 256 KiB. The kernel caches the file too, and can take that memory back.
        database.execute_script("PRAGMA cache_size = -256");
        const std::size_t version = check_version(database, migrations, directory.store());
        if (const auto fault = find_damage_at_start(database, directory, version)) {
            throw StoreError(describe_damage(directory.store(), *fault));
        }
        return version;
    } catch (const StoreError&) {
        if (had_log) {
            database.leave_log_as_it_is();
        }
        throw;
    }
}

} // namespace

Store::Store(const std::filesystem::path& directory)
    : directory_(directory), database_(found_or_made(directory_)) {
    const std::size_t version = version_if_sound(database_, directory_);
    // FULL, because a commit is what allows us to delete an SMS or to use a counter.
    database_.execute_script("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; "
                             "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON");
    migrate(database_, migrations, version);
}

std::optional<std::string> Store::damage() const {
    const auto& fault = database_.known_damage();
    return fault ? std::optional(describe_damage(directory_.store(), *fault)) : std::nullopt;
}

protocol::Seed Store::seed(protocol::Random& random) {
    if (Query row = database_.query("SELECT seed FROM identity"); row.next()) {
        const Bytes saved = row.bytes(0);
        if (saved.size() != protocol::Seed::size) {
            throw StoreError(describe_damage(directory_.store(), "the node's key is cut short"));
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

std::optional<std::string> Store::recall_send(std::string_view scope, std::string_view key) {
    Query row =
        database_.query("SELECT answer FROM send_keys WHERE group_id = ? AND key = ?", scope, key);
    return row.next() ? std::optional(row.text(0)) : std::nullopt;
}

void Store::remember_send(std::string_view scope, std::string_view key, std::string_view answer) {
    database_.execute("INSERT INTO send_keys (group_id, key, answer) VALUES (?, ?, ?)", scope, key,
                      answer);
    database_.execute("DELETE FROM send_keys WHERE id <= ?",
                      database_.last_row_id() - most_send_keys);
}

} // namespace gcs::daemon
