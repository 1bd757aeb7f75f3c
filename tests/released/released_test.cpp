// What each release has sent and stored must be read by all that follow. If a test here fails, the
// code is wrong: the files of a release never change.

#include "common/files.hpp"
#include "tests/support/cluster/farm.hpp"
#include "tests/support/dissection.hpp"
#include "tests/support/moment.hpp"

#include <doctest/doctest.h>

#include <fstream>
#include <sstream>

namespace gcs::test {
namespace {

using namespace protocol;

/// Those of every release, without the comments.
std::vector<std::string> lines_of(const char* name) {
    std::vector<std::string> lines;
    for (const auto& release : list_folder(RELEASES)) {
        std::ifstream file(release / name);
        for (std::string line; std::getline(file, line);) {
            if (!line.starts_with('#')) {
                lines.push_back(line);
            }
        }
    }
    REQUIRE_FALSE(lines.empty());
    return lines;
}

TEST_CASE("each packet opens, and all in it is read and written again to the same bytes") {
    for (const std::string& line : lines_of("packets.txt")) {
        CAPTURE(line);
        std::istringstream words(line);
        const auto next = [&words] {
            return from_hex(*std::istream_iterator<std::string>(words)).value();
        };
        const Identity sender(Seed::from_prefix(next()));
        const Identity recipient(Seed::from_prefix(next()));
        const auto found = dissect(next(), sender, recipient);
        const std::string content = to_hex(next());
        REQUIRE(found);
        CHECK(to_hex(found->content) == content);
        CHECK(to_hex(found->rewritten) == content);
    }
}

TEST_CASE("each node starts with all its tables and groups, and goes on") {
    std::set<std::string> tables;
    for (const std::string& line : lines_of("nodes.txt")) {
        const std::string summary = line.substr(line.find(' ') + 1);
        const auto snapshot =
            decode<Snapshot>(from_base64(line.substr(0, line.find(' '))).value()).value();
        Revived revived(snapshot);
        CHECK(summary_of(revived.node()) == summary);
        revived.run_for(24h, 50);
        revived.restart();
        for (const auto& [table, rows] : snapshot.saved) {
            tables.insert(table);
        }
    }
    // A table that was renamed would be passed over in silence, and so would damage in it.
    for (const std::string& table : tables) {
        CAPTURE(table);
        CHECK_THROWS_WITH(Revived({.saved = {{table, {{Bytes{0x80}, Bytes{0x80}}}}}}),
                          doctest::Contains("damaged"));
    }
}

TEST_CASE("a cluster starts from what a server has stored") {
    for (const std::string& line : lines_of("servers.txt")) {
        Farm farm(2, 3, 1);
        const auto disk = decode<SavedState>(from_base64(line).value()).value();
        for (Box* server : farm.servers) {
            server->disk = disk;
        }
        const PublicKey key = Identity(seed_of_cluster(disk)).key();
        CHECK(farm.found(farm.servers, {.name = "north"}).key == key);
        farm.run_for(1min);
        CHECK(farm.serving().server->report().servers.size() == 3);
    }
}

} // namespace
} // namespace gcs::test
