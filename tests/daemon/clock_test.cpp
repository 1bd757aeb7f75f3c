#include "tests/support/fake_machine.hpp"

#include <doctest/doctest.h>

namespace gcs::daemon {
namespace {

TEST_CASE_FIXTURE(Pi, "time goes on through a restart of the daemon") {
    clock->save();
    pass(1h);
    clock.emplace(database, *this);
    CHECK(running() == 1h);
    CHECK_FALSE(clock->follows_a_boot());
}

TEST_CASE_FIXTURE(Pi, "a jump of the wall clock moves nothing") {
    has_ntp = true;
    clock->consult_system_clock();
    wall += 3650 * 24h;
    pass(1min);
    clock->consult_system_clock();
    CHECK(running() == 1min);
}

TEST_CASE_FIXTURE(Pi, "time switched off is learned from NTP, once that is there") {
    has_ntp = true;
    clock->consult_system_clock();
    pass(4h);
    power_off_for(20h);
    has_ntp = false;
    pass(1min);
    clock->consult_system_clock();
    CHECK(running() == 4h + 1min);
    CHECK_FALSE(clock->knows_time_off());

    clock->save();
    clock.emplace(database, *this);
    has_ntp = true;
    clock->consult_system_clock();
    CHECK(running() == 24h + 1min);
    CHECK(clock->knows_time_off());
}

TEST_CASE_FIXTURE(Pi, "or from an SMS centre, even one whose clock is wrong") {
    clock->consult("carrier", wall - 3h);
    pass(4h);
    power_off_for(20h);
    clock->consult("another carrier", wall);
    CHECK(running() == 4h);
    clock->consult("carrier", wall - 3h);
    CHECK(running() == 24h);
}

TEST_CASE_FIXTURE(Pi, "a wild reading never turns time back, and turns it forward only so far") {
    clock->consult("carrier", wall);
    power_off_for(1h);
    clock->consult("carrier", wall - 3650 * 24h);
    CHECK(running() == 0h);
    power_off_for(1h);
    clock->consult("carrier", wall);
    CHECK(running() == 90 * 24h);
}

} // namespace
} // namespace gcs::daemon
