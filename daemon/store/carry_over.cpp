#include "daemon/store/carry_over.hpp"

#include "daemon/store/database.hpp"

#include "protocol/group/phones/phone_consents.hpp"

#include <fmt/format.h>

namespace gcs::daemon {
namespace {

bool is_later_self(Database& database) {
    return database
        .integer("SELECT 1 FROM main.identity JOIN replaced.identity USING (seed) "
                 "WHERE (SELECT running FROM replaced.clock) >= "
                 "      ifnull((SELECT running FROM main.clock), 0)")
        .has_value();
}

void copy_tables(Database& database) {
    // The periods of the budgets are in running time, so the clock comes along.
    for (const char* table : {"clock", "outside_clocks", "absence", "pins", "concatenation"}) {
        database.execute_script(fmt::format(
            "DELETE FROM main.{0}; INSERT INTO main.{0} SELECT * FROM replaced.{0}", table));
    }
    // The replaced store may itself come from an older backup than this one.
    database.execute_script("INSERT INTO main.usage SELECT * FROM replaced.usage WHERE true "
                            "ON CONFLICT DO UPDATE SET parts = max(parts, excluded.parts), "
                            "latest = max(latest, excluded.latest)");
}

/// No program is to act on an event a second time, and no plain SMS to get the id of another.
void copy_positions(Database& database) {
    database.execute_script(R"(
        INSERT INTO main.consumers
            SELECT name, min(seq, ifnull((SELECT seq FROM main.sqlite_sequence WHERE name = 'events'), 0))
            FROM replaced.consumers WHERE true
            ON CONFLICT DO UPDATE SET seq = max(seq, excluded.seq);
        INSERT INTO main.sqlite_sequence SELECT * FROM replaced.sqlite_sequence WHERE name = 'outbox';
        DELETE FROM main.sqlite_sequence WHERE name = 'outbox' AND rowid !=
            (SELECT rowid FROM main.sqlite_sequence WHERE name = 'outbox' ORDER BY seq DESC))");
}

/// `replaced_table` has rows if the replaced store was itself restored, and has not run since.
void copy_phones(Database& database) {
    using protocol::PhoneConsents;
    for (const std::string_view table : {PhoneConsents::table, PhoneConsents::replaced_table}) {
        database.execute("REPLACE INTO main.core SELECT ?, key, value FROM replaced.core "
                         "WHERE name = ?",
                         std::string_view(PhoneConsents::replaced_table), table);
    }
}

bool carry_over_from(const std::filesystem::path& store, const std::filesystem::path& backup) {
    Database database(backup);
    // Closing would otherwise move the replaced store's log into its file.
    database.leave_log_as_it_is();
    database.execute("ATTACH ? AS replaced", store.string());
    if (!is_later_self(database)) {
        return false;
    }
    Transaction transaction(database);
    copy_tables(database);
    copy_positions(database);
    copy_phones(database);
    transaction.commit();

    return true;
}

} // namespace

bool carry_over(const StateDirectory& directory, const std::filesystem::path& backup) {
    if (directory.find_loss()) {
        return false;
    }
    const bool had_log = std::filesystem::exists(log_of(directory.store()));
    bool is_done = false;
    try {
        is_done = carry_over_from(directory.store(), backup);
    } catch (const StoreError&) {
        // A damaged store is the usual reason for a restore, and the backup has been rolled back.
        is_done = false;
    }

    if (!had_log) {
        remove_log(directory.store());
    }
    return is_done;
}

} // namespace gcs::daemon
