#include "daemon/position/gpsd.hpp"

#include <doctest/doctest.h>

namespace gcs::daemon {
namespace {

using namespace std::chrono_literals;

TEST_CASE("a fix is as old as it is later than the promptest, whatever the clocks say") {
    Lateness lateness;
    CHECK(lateness.of(1000h, 5s) == 0s);
    CHECK(lateness.of(1000h, 5100ms) == std::nullopt);
    CHECK(lateness.of(1000h + 1s, 5800ms) == 0s);
    CHECK(lateness.of(1000h + 2s, 9800ms) == 2999ms);
    CHECK(lateness.of(1000h + 3s, 9801ms) == 1999ms);
    CHECK(lateness.of(1000h + 6s, 10800ms) == 0s);
    // The receiver has learnt of a leap second.
    CHECK(lateness.of(1000h + 5s, 11800ms) == 0s);
}

TEST_CASE("clocks that drift apart make no fix old") {
    Lateness lateness;
    for (int hour = 0; hour < 100; ++hour) {
        CHECK(lateness.of(hour * 1h, hour * (1h + 2s)) == 0s);
    }
}

} // namespace
} // namespace gcs::daemon
