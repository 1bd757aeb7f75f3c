#include "daemon/store/seal.hpp"
#include "daemon/store/store.hpp"
#include "tests/support/temporary_folder.hpp"

#include <doctest/doctest.h>

#include <sys/stat.h>

namespace gcs::daemon {
namespace {

namespace fs = std::filesystem;

struct Copies : test::TemporaryFolder {
    /// Returns whether the seal was broken.
    bool run() const {
        await_tick();
        Store store(root / "state");
        store.database().execute(
            "INSERT INTO identity SELECT zeroblob(32) WHERE NOT EXISTS (SELECT 1 FROM identity)");
        Seal seal(store.database(), root / "state" / "seal");
        const bool was_broken = seal.was_broken();
        seal.renew();
        return was_broken;
    }

    void copy(const fs::path& from, const fs::path& to) const {
        await_tick();
        fs::copy(root / from, root / to,
                 fs::copy_options::recursive | fs::copy_options::overwrite_existing);
    }

    /// The kernel stamps files by a coarse clock.
    static void await_tick() {
        const auto coarse = [] {
            timespec now{};
            ::clock_gettime(CLOCK_REALTIME_COARSE, &now);
            return now.tv_nsec;
        };
        for (int ticks = 0; ticks < 2; ++ticks) {
            for (const auto before = coarse(); coarse() == before;) {
            }
        }
    }
};

TEST_CASE_FIXTURE(Copies, "restarts and backups leave the seal whole") {
    CHECK_FALSE(run());
    copy("state", "backup");
    CHECK_FALSE(run());
    CHECK_FALSE(run());
}

TEST_CASE_FIXTURE(Copies, "each way of putting a copy back breaks it, once") {
    run();
    copy("state", "backup");
    run();
    SUBCASE("into an empty place") {
        fs::remove_all(root / "state");
        copy("backup", "state");
    }
    SUBCASE("over the files") {
        copy("backup", "state");
    }
    SUBCASE("the database alone") {
        copy("backup/gcsd.db", "state/gcsd.db");
    }
    SUBCASE("or the operator says so") {
        fs::remove(root / "state" / "seal");
    }
    CHECK(run());
    CHECK_FALSE(run());
}

} // namespace
} // namespace gcs::daemon
