#include "common/files.hpp"
#include "daemon/store/backup.hpp"
#include "daemon/store/seal.hpp"
#include "tests/support/temporary_folder.hpp"

#include <doctest/doctest.h>

namespace gcs::daemon {
namespace {

namespace fs = std::filesystem;

struct Backups : test::TemporaryFolder {
    /// Two rows far apart, which one transaction keeps equal.
    static void count(Database& database) {
        database.execute_script("UPDATE core SET value = value + 1 WHERE name = 'count'");
    }

    static std::optional<std::int64_t> count_in(Store& store) {
        return store.database().integer(
            "SELECT max(value) FROM core WHERE name = 'count' HAVING max(value) = min(value)");
    }

    /// Returns how often it has counted meanwhile. The store has counted once more by the end.
    int make_backup() const {
        Store store(root / "state");
        Seal(store.database(), store.directory().seal()).renew();
        store.database().execute_script(
            "INSERT INTO identity VALUES (zeroblob(32));"
            "INSERT INTO core VALUES ('count', 'first', 0);"
            "INSERT INTO core VALUES ('ballast', '', zeroblob(2000000));"
            "INSERT INTO core VALUES ('count', 'last', 0)");
        Backup backup(store);
        int counted = 0;
        for (; !backup.copy_more(); ++counted) {
            count(store.database());
        }
        const FileDescriptor whole = backup.finish();
        count(store.database());
        REQUIRE(replace_file(file, read_to_end(whole.get(), "it", std::size_t{1} << 23).value()));
        return counted;
    }

    fs::path file = root / "backup";
};

TEST_CASE_FIXTURE(Backups,
                  "a backup has what was written while it was made, and is known for a copy") {
    const int counted = make_backup();
    CHECK(counted > 4);
    CHECK(list_folder(root / "state") == std::vector{root / "state/gcsd.db", root / "state/seal"});

    const auto former = restore(file, StateDirectory(root / "state")).former;
    {
        Store store(root / "state");
        CHECK(count_in(store) == counted);
        CHECK(Seal(store.database(), store.directory().seal()).was_broken());
    }
    restore(former.value(), StateDirectory(root / "state"));
    Store undone(root / "state");
    CHECK(count_in(undone) == counted + 1);
}

TEST_CASE_FIXTURE(Backups, "the log of a crash goes with the store that is set aside") {
    const int counted = make_backup();
    {
        Store crashing(root / "state");
        count(crashing.database());
        crashing.database().leave_log_as_it_is();
    }
    const auto former = restore(file, StateDirectory(root / "state")).former;
    CHECK_FALSE(restore(former.value(), StateDirectory(root / "other")).former);
    Store restored(root / "state");
    Store other(root / "other");
    CHECK(count_in(restored) == counted);
    CHECK(count_in(other) == counted + 2);
}

TEST_CASE_FIXTURE(Backups, "what is no sound backup changes nothing") {
    const int counted = make_backup();
    const char* cause = "is damaged, or is no backup";
    SUBCASE("cut short") {
        fs::resize_file(file, fs::file_size(file) / 2);
    }
    SUBCASE("a text") {
        REQUIRE(replace_file(file, std::string(5000, 'x')));
    }
    SUBCASE("empty") {
        fs::resize_file(file, 0);
        cause = "is empty";
    }
    SUBCASE("newer") {
        Database(file).execute_script("PRAGMA user_version = 1000");
        cause = "install a newer gcsd";
    }
    SUBCASE("absent") {
        fs::remove(file);
        cause = "No such file";
    }
    CHECK_THROWS_WITH_AS(restore(file, StateDirectory(root / "state")), doctest::Contains(cause),
                         StoreError);
    CHECK(list_folder(root / "state").size() == 2);
    Store store(root / "state");
    CHECK(count_in(store) == counted + 1);
}

} // namespace
} // namespace gcs::daemon
