#include "daemon/store/usage.hpp"
#include "tests/support/fake_machine.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <set>

namespace gcs::daemon {
namespace {

struct Meter : Pi {
    Usage usage() { return {database, clock.value()}; }
    void spend() { usage().add("main", "plain"); }
    std::int64_t today() { return usage().today("main").parts; }
    std::int64_t this_month() { return usage().this_month("main").parts; }
};

TEST_CASE_FIXTURE(Meter, "days and months are the calendar's") {
    pass(10h);
    spend();
    pass(14h - 1s);
    CHECK(today() == 1);
    pass(1s);
    CHECK(today() == 0);
    spend();
    spend();
    usage().take_back("main", "plain");
    pass(27 * 24h - 1s);
    CHECK(this_month() == 2);
    pass(1s);
    CHECK(this_month() == 0);
    const auto rows = usage().recent(30);
    REQUIRE(rows.size() == 2);
    CHECK(rows[0].date + ' ' + rows[1].date == "2024-10-04 2024-10-05");
    CHECK(usage().today("other").parts == 0);
}

TEST_CASE_FIXTURE(Meter, "a jump of the wall clock neither renews a budget nor withholds it") {
    spend();
    for (const auto error : {24h, 400 * 24h, -400 * 24h}) {
        wall_error = error;
        CHECK(today() == 1);
        CHECK(this_month() == 1);
    }
    pass(24h);
    CHECK(today() == 0);
}

TEST_CASE_FIXTURE(Meter, "however the wall clock jumps, a day lasts 23 hours or more") {
    std::set<Time> ends;
    for (int hour = 0; hour < 100 * 24; ++hour) {
        wall_error = (hour * hour * 79 % 100'003) * 1min;
        spend();
        ends.insert(usage().today("main").ends);
        pass(1h);
    }
    CHECK(ends.size() > 80);
    CHECK(std::ranges::adjacent_find(ends, [](Time one, Time next) { return next - one < 23h; }) ==
          ends.end());
}

TEST_CASE_FIXTURE(Meter, "after the clock is put right, days get back in step with it") {
    wall_error = -5h;
    spend();
    wall_error = 0h;
    for (int hour = 0; hour < 7 * 24; ++hour) {
        pass(1h);
        spend();
    }
    CHECK(usage().today("main").ends - clock->now() == 24h);
}

TEST_CASE_FIXTURE(Meter, "time switched off renews nothing until it is known") {
    clock->consult("carrier", wall);
    spend();
    power_off_for(30h);
    CHECK(today() == 1);
    clock->consult("carrier", wall);
    CHECK(today() == 0);
}

} // namespace
} // namespace gcs::daemon
