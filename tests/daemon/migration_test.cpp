#include "common/files.hpp"
#include "daemon/store/migration.hpp"
#include "daemon/store/schema.hpp"
#include "daemon/store/store.hpp"
#include "tests/support/temporary_folder.hpp"

#include <doctest/doctest.h>

namespace gcs::daemon {
namespace {

using test::TemporaryFolder;

constexpr const char* first_step = "CREATE TABLE notes (text); INSERT INTO notes VALUES ('kept')";
constexpr const char* second_step = "ALTER TABLE notes ADD COLUMN rank DEFAULT 7";

void upgrade(Database& database, const std::vector<const char*>& scripts) {
    migrate(database, scripts, check_version(database, scripts, "it"));
}

TEST_CASE("each migration runs once, and keeps what is there") {
    Database database(":memory:");
    upgrade(database, {first_step});
    upgrade(database, {first_step, second_step});
    upgrade(database, {first_step, second_step});
    CHECK(database.integer("PRAGMA user_version") == 2);
    CHECK(database.integer("SELECT sum(rank) FROM notes WHERE text = 'kept'") == 7);
}

TEST_CASE("a migration that fails takes the ones before it back too") {
    Database database(":memory:");
    upgrade(database, {first_step});
    CHECK_THROWS_AS(
        upgrade(database, {first_step, second_step, "DELETE FROM notes; DROP TABLE absent"}),
        StoreError);
    CHECK(database.integer("PRAGMA user_version") == 1);
    CHECK(database.integer("SELECT count(*) FROM notes, pragma_table_info('notes')") == 1);
}

TEST_CASE_FIXTURE(TemporaryFolder,
                  "a newer store and a foreign one are refused, and stay byte for byte") {
    const auto file = root / "gcsd.db";
    std::string cause = "install a newer gcsd";
    const std::string newer = fmt::format("PRAGMA user_version = {}", migrations.size() + 1);
    SUBCASE("closed in good order") {
        Store(root).database().execute_script(newer);
    }
    SUBCASE("after a crash, with the news in its log") {
        Store store(root);
        store.database().execute_script(newer);
        store.database().leave_log_as_it_is();
    }
    SUBCASE("another program's") {
        Database(file).execute_script("CREATE TABLE recipes (name)");
        cause = "is not a store of gcsd";
    }
    const auto bytes = [&file] {
        constexpr std::size_t most = 1 << 20;
        return std::pair(read_file(file, most).value(),
                         read_file(log_of(file), most).value_or("no log"));
    };
    const auto before = bytes();
    CHECK_THROWS_WITH_AS(Store{root}, doctest::Contains(cause.c_str()), StoreError);
    CHECK((bytes() == before));
}

} // namespace
} // namespace gcs::daemon
