#include "daemon/store/database.hpp"

#include <sqlite3.h>

namespace gcs::daemon {
namespace {

[[noreturn]] void fail(sqlite3* database) {
    const char* file = sqlite3_db_filename(database, "main");
    throw StoreError(fmt::format("the store {} failed: {}", file != nullptr ? file : "",
                                 sqlite3_errmsg(database)));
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
        fail(sqlite3_db_handle(statement_.get()));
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

Database::Database(const std::filesystem::path& file) {
    // Or each temporary table of a query would take 20 pages from the kernel and give them back.
    [[maybe_unused]] static const int configured =
        sqlite3_config(SQLITE_CONFIG_PAGECACHE, nullptr, 0, 0);
    sqlite3* database = nullptr;
    const int result = sqlite3_open(file.c_str(), &database);
    database_.reset(database);
    if (result != SQLITE_OK) {
        throw StoreError(fmt::format("cannot open {}: {}", file.string(), sqlite3_errstr(result)));
    }
}

void Database::execute_script(const std::string& sql) {
    if (sqlite3_exec(database_.get(), sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) {
        fail(database_.get());
    }
}

std::optional<std::string> Database::find_damage() {
    try {
        Query verdict = query("PRAGMA integrity_check(1)");
        verdict.next();
        return verdict.text(0) == "ok" ? std::nullopt : std::optional(verdict.text(0));
    } catch (const StoreError&) {
        return sqlite3_errmsg(get());
    }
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
            fail(database_.get());
        }
        kept.reset(statement);
    }
    return kept.get();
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
