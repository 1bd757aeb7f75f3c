#include "daemon/store/database.hpp"

#include "protocol/base/identity.hpp"

#include <sqlite3.h>

namespace gcs::daemon {
namespace {

void fingerprint_function(sqlite3_context* context, int, sqlite3_value** arguments) {
    constexpr int size = 12;
    const auto* data = static_cast<const std::uint8_t*>(sqlite3_value_blob(*arguments));
    const auto sum =
        protocol::hash(ByteView(data, static_cast<std::size_t>(sqlite3_value_bytes(*arguments))));
    sqlite3_result_blob(context, sum.data(), size, SQLITE_TRANSIENT);
}

} // namespace

void close_database(sqlite3* database) {
    sqlite3_close(database);
}

void finalize_statement(sqlite3_stmt* statement) {
    sqlite3_finalize(statement);
}

void reset_statement(sqlite3_stmt* statement) {
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
}

void Query::check(int result) const {
    if (result != SQLITE_OK && result != SQLITE_ROW && result != SQLITE_DONE) {
        database_->fail();
    }
}

bool Query::next() {
    const int result = sqlite3_step(statement_.get());
    check(result);
    return result == SQLITE_ROW;
}

bool Query::is_null(int column) const {
    return sqlite3_column_type(statement_.get(), column) == SQLITE_NULL;
}

std::int64_t Query::integer(int column) const {
    return sqlite3_column_int64(statement_.get(), column);
}

Bytes Query::bytes(int column) const {
    const auto* data =
        static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_.get(), column));
    return {data, data + sqlite3_column_bytes(statement_.get(), column)};
}

void Query::bind(std::int64_t value) {
    check(sqlite3_bind_int64(statement_.get(), ++bound_, value));
}

// An empty value may have a null pointer, which SQLite would store as NULL.

void Query::bind(std::string_view value) {
    check(sqlite3_bind_text64(statement_.get(), ++bound_, value.empty() ? "" : value.data(),
                              value.size(), SQLITE_TRANSIENT, SQLITE_UTF8));
}

void Query::bind(const Bytes& value) {
    check(value.empty() ? sqlite3_bind_zeroblob(statement_.get(), ++bound_, 0)
                        : sqlite3_bind_blob64(statement_.get(), ++bound_, value.data(),
                                              value.size(), SQLITE_TRANSIENT));
}

void Query::bind(std::nullopt_t) {
    check(sqlite3_bind_null(statement_.get(), ++bound_));
}

Database::Database(const std::filesystem::path& file, Access access) {
    // Without this, each temporary table would take 20 pages from the kernel and give them back.
    [[maybe_unused]] static const int configured =
        sqlite3_config(SQLITE_CONFIG_PAGECACHE, nullptr, 0, 0);
    sqlite3* database = nullptr;
    const int result = sqlite3_open_v2(
        file.c_str(), &database,
        access == Access::read ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE,
        nullptr);
    database_.reset(database);
    if (result != SQLITE_OK) {
        throw StoreError(fmt::format("cannot open {}: {}", file.string(), sqlite3_errstr(result)));
    }
    sqlite3_create_function(database, "fingerprint", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, nullptr,
                            fingerprint_function, nullptr, nullptr);
}

void Database::fail() {
    const char* const name = sqlite3_db_filename(get(), "main");
    const std::string file = name != nullptr ? name : "";
    if (const int code = sqlite3_errcode(get()); code == SQLITE_CORRUPT || code == SQLITE_NOTADB) {
        note_damage(sqlite3_errmsg(get()));
        throw StoreError(describe_damage(file, sqlite3_errmsg(get())));
    }
    throw StoreError(fmt::format("the store {} failed: {}", file, sqlite3_errmsg(get())));
}

void Database::execute_script(const std::string& sql) {
    if (sqlite3_exec(database_.get(), sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) {
        fail();
    }
}

std::optional<std::string> Database::first_fault_of(const std::function<Query()>& check) {
    try {
        for (Query verdict = check(); verdict.next();) {
            // A fault has a line before it that names the database.
            if (const std::string text = verdict.text(0); text != "ok") {
                return text.substr(text.rfind('\n') + 1);
            }
        }
        return std::nullopt;
    } catch (const StoreError&) {
        if (!known_damage_) {
            throw;
        }
        return known_damage_;
    }
}

std::optional<std::string> Database::find_damage() {
    return first_fault_of([this] { return query("PRAGMA integrity_check(1)"); });
}

std::optional<std::string> Database::find_damage_outside(std::string_view table) {
    return first_fault_of([&] {
        return query("SELECT quick_check FROM sqlite_schema, pragma_quick_check(name) "
                     "WHERE type = 'table' AND name != ?",
                     table);
    });
}

void Database::interrupt() const {
    sqlite3_interrupt(get());
}

void Database::leave_log_as_it_is() {
    sqlite3_db_config(database_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
}

std::int64_t Database::last_row_id() const {
    return sqlite3_last_insert_rowid(database_.get());
}

std::int64_t Database::rows_changed_so_far() const {
    return sqlite3_total_changes64(database_.get());
}

sqlite3_stmt* Database::prepare(const char* sql) {
    auto& kept = statements_[sql];
    if (!kept) {
        sqlite3_stmt* statement = nullptr;
        if (sqlite3_prepare_v2(database_.get(), sql, -1, &statement, nullptr) != SQLITE_OK) {
            fail();
        }
        kept.reset(statement);
    }
    return kept.get();
}

std::string describe_damage(const std::filesystem::path& store, std::string_view fault) {
    return fmt::format("the store {} is damaged ({}). Stop gcsd and run 'gcsd --restore BACKUP', "
                       "which keeps the damaged file. Without a backup, move {} aside: gcsd then "
                       "starts as a new node, which has to join its groups again",
                       store.string(), fault, store.parent_path().string());
}

std::filesystem::path log_of(const std::filesystem::path& database) {
    return database.string() + "-wal";
}

void remove_log(const std::filesystem::path& database) {
    std::error_code ignored;
    std::filesystem::remove(log_of(database), ignored);
    std::filesystem::remove(database.string() + "-shm", ignored);
}

void remove_database(const std::filesystem::path& database) {
    std::error_code ignored;
    std::filesystem::remove(database, ignored);
    std::filesystem::remove(database.string() + "-journal", ignored);
    remove_log(database);
}

Transaction::Transaction(Database& database) : database_(database) {
    database_.execute("BEGIN");
}

Transaction::~Transaction() {
    sqlite3* const database = database_.get();
    if (sqlite3_get_autocommit(database) == 0) {
        sqlite3_exec(database, "ROLLBACK", nullptr, nullptr, nullptr);
    }
}

} // namespace gcs::daemon
