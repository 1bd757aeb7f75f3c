#include "daemon/store/migration.hpp"

namespace gcs::daemon {
namespace {

/// "gcsd" in ASCII. SQLite keeps it in the file's header.
constexpr std::int64_t application_id = 0x67637364;

} // namespace

std::size_t check_version(Database& database, Migrations known, const std::filesystem::path& name) {
    const std::int64_t version = database.integer("PRAGMA user_version").value_or(0);
    if (version < 0 || version > std::ssize(known)) {
        throw StoreError(fmt::format("the store {} has version {}, and this gcsd knows up to {}: "
                                     "install a newer gcsd",
                                     name.string(), version, known.size()));
    }
    const bool is_new = version == 0 && database.integer("SELECT count(*) FROM sqlite_schema") == 0;
    if (!is_new && database.integer("PRAGMA application_id") != application_id) {
        throw StoreError(fmt::format("{} is not a store of gcsd", name.string()));
    }
    return static_cast<std::size_t>(version);
}

void migrate(Database& database, Migrations known, std::size_t version) {
    if (version == known.size()) {
        return;
    }
    Transaction transaction(database);
    for (const char* script : known.subspan(version)) {
        database.execute_script(script);
    }
    database.execute_script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                                        application_id, known.size()));
    transaction.commit();
}

} // namespace gcs::daemon
