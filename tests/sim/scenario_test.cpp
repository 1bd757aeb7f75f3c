#include "sim/soak/soak.hpp"
#include "sim/virtual_time/scenario.hpp"

#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>

namespace gcs::sim {
namespace {

// After a change that is meant to alter the traffic: gcs-sim run FILE --rewrite, and read the diff.
TEST_CASE("each scenario holds, with just the traffic that its file shows") {
    int count = 0;
    for (const auto& file : std::filesystem::directory_iterator(SCENARIOS)) {
        SUBCASE(file.path().filename().c_str()) {
            std::ifstream input(file.path());
            const std::string text(std::istreambuf_iterator<char>(input), {});
            const Performance performance = perform(text);
            CHECK(performance.failure == "");
            CHECK(performance.transcript == text);
        }
        ++count;
    }
    CHECK(count > 0);
}

TEST_CASE("a wrong line or a broken expectation is named") {
    const std::string start = "nodes anna ben\ngroup anna ben\n";
    CHECK(perform(start + "expect view ben = ben").failure ==
          "3: view of ben is 'anna ben', not 'ben'");
    CHECK(perform(start + "expect sms 1").failure == "3: the number of SMS is '0', not '1'");
    CHECK(perform(start + "wiat 1h").failure ==
          "3: 'wiat' means nothing here; did you mean 'wait'?");
    CHECK(perform(start + "cara: leave").failure == "3: there is no node 'cara'");
    CHECK(perform(start + "stop ben\nben: leave").failure == "4: ben is not running");
    CHECK(perform(start + "anna: join anna").failure.starts_with("3: this node issued the ticket"));
}

TEST_CASE("the chart shows what arrived and what did not, and escapes its text") {
    const std::string chart =
        perform("nodes a b\ngroup a b\nlose a b\na: send <&>\nwait 15m").chart;
    CHECK(chart.find("message \"&#60;&#38;&#62;\"") != std::string::npos);
    CHECK(chart.find("stroke-dasharray") < chart.find("marker-end"));
    CHECK(chart.ends_with("</svg>\n"));
}

TEST_CASE("one seed replays one run exactly") {
    const std::string trace = soak(Profile::faults, 7, true).trace;
    CHECK(trace == soak(Profile::faults, 7, true).trace);
    CHECK(trace != soak(Profile::faults, 8, true).trace);
}

} // namespace
} // namespace gcs::sim
