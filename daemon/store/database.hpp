#pragma once

// Thin owners around SQLite.

#include "common/bytes.hpp"
#include "common/handle.hpp"
#include "common/pinned.hpp"
#include "common/time.hpp"

#include <concepts>
#include <filesystem>
#include <functional>
#include <map>
#include <stdexcept>

struct sqlite3;
struct sqlite3_stmt;

namespace gcs::daemon {

struct StoreError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

void close_database(sqlite3* database);
void finalize_statement(sqlite3_stmt* statement);
void reset_statement(sqlite3_stmt* statement);

class Database;

/// One run of a statement. While it lives, the same SQL cannot run again.
class Query {
public:
    Query(Database& database, sqlite3_stmt* statement)
        : database_(&database), statement_(statement) {}

    /// Moves to the next row, if there is one.
    bool next();

    bool is_null(int column) const;
    std::int64_t integer(int column) const;
    Time time(int column) const { return Time(Duration(integer(column))); }
    Bytes bytes(int column) const;
    std::string text(int column) const { return to_string(bytes(column)); }

    void bind(std::int64_t value);
    void bind(Time value) { bind(value.time_since_epoch().count()); }
    void bind(std::string_view value);
    void bind(const Bytes& value);
    void bind(std::nullopt_t);

    template <std::unsigned_integral Number>
    void bind(Number value) {
        bind(static_cast<std::int64_t>(value));
    }

    template <class Value>
    void bind(const std::optional<Value>& value) {
        value ? bind(*value) : bind(std::nullopt);
    }

private:
    void check(int result) const;

    Database* database_;
    Handle<sqlite3_stmt, reset_statement> statement_;
    int bound_ = 0;
};

/// A connection to one SQLite file. It adds the SQL function fingerprint(), a short hash of a blob.
class Database : Pinned {
public:
    enum class Access { write, read };

    explicit Database(const std::filesystem::path& file, Access access = Access::write);

    /// Statements are compiled once and kept, so `sql` must be a literal.
    template <class... Values>
    Query query(const char* sql, const Values&... values) {
        Query query(*this, prepare(sql));
        (query.bind(values), ...);
        return query;
    }

    template <class... Values>
    void execute(const char* sql, const Values&... values) {
        query(sql, values...).next();
    }

    /// The first column of the first row. Nothing if there is no row, or it is NULL.
    template <class... Values>
    std::optional<std::int64_t> integer(const char* sql, const Values&... values) {
        Query row = query(sql, values...);
        return row.next() && !row.is_null(0) ? std::optional(row.integer(0)) : std::nullopt;
    }
    /// Like integer(), for a column that holds a time.
    template <class... Values>
    std::optional<Time> time(const char* sql, const Values&... values) {
        const auto count = integer(sql, values...);
        return count ? std::optional(Time(Duration(*count))) : std::nullopt;
    }

    void execute_script(const std::string& sql);
    /// The first fault in the file's structure, if it has one. It reads the whole file.
    std::optional<std::string> find_damage();
    /// Like find_damage(), but skips one table, and does not compare the others with their indexes.
    std::optional<std::string> find_damage_outside(std::string_view table);
    /// The first fault that a statement has come upon, or that has been noted.
    const std::optional<std::string>& known_damage() const { return known_damage_; }
    void note_damage(const std::string& fault) { known_damage_ = known_damage_.value_or(fault); }
    /// Makes the statement that is running fail. Any thread may call it.
    void interrupt() const;
    /// Moves the write-ahead log into the file and empties it. False if somebody is reading.
    bool empty_log() { return integer("PRAGMA wal_checkpoint(TRUNCATE)") == 0; }
    /// Throws the error of the latest statement.
    [[noreturn]] void fail();
    /// Keeps SQLite from moving the write-ahead log into the file when the database is closed.
    void leave_log_as_it_is();
    sqlite3* get() const { return database_.get(); }
    std::int64_t last_row_id() const;
    std::int64_t rows_changed_so_far() const;

private:
    sqlite3_stmt* prepare(const char* sql);
    std::optional<std::string> first_fault_of(const std::function<Query()>& check);

    Handle<sqlite3, close_database> database_;
    std::map<std::string_view, Handle<sqlite3_stmt, finalize_statement>> statements_;
    std::optional<std::string> known_damage_;
};

/// A message for the user that names the store's fault, and what can be done.
std::string describe_damage(const std::filesystem::path& store, std::string_view fault);

/// The write-ahead log, which has the latest commits until the database is closed.
std::filesystem::path log_of(const std::filesystem::path& database);
/// Both ignore files that do not exist. remove_database() removes the write-ahead log too.
void remove_log(const std::filesystem::path& database);
void remove_database(const std::filesystem::path& database);

/// Rolls back unless it is committed.
class Transaction : Pinned {
public:
    explicit Transaction(Database& database);
    ~Transaction();

    /// Returns when the changes are on the disk.
    void commit() { database_.execute("COMMIT"); }

private:
    Database& database_;
};

} // namespace gcs::daemon
