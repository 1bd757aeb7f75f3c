#include "daemon/link/routing.hpp"

#include <doctest/doctest.h>

namespace gcs::daemon {
namespace {

using namespace std::chrono_literals;
using Outcome = modem::SendResult::Outcome;

struct Site {
    /// The names of the modems that would send it.
    std::string senders(const Consignment& consignment) const {
        const Routing routing(outlets, 2min, now);
        std::string names;
        for (const Outlet* outlet : outlets) {
            names += routing.is_for(*outlet, consignment) ? outlet->name() : "";
        }
        return names;
    }

    Outlet a{.config = {.name = "a", .preferred_prefixes = {"+49"}}};
    Outlet b{.config = {.name = "b", .preferred_prefixes = {"+49170"}}};
    Outlet c{.config = {.name = "c"}};
    Outlet d{.config = {.name = "d", .allowed_prefixes = {"+1"}}};
    Outlets outlets{&a, &b, &c, &d};
    Time now{1h};
};

TEST_CASE_FIXTURE(Site, "the longest preferred prefix wins, and else the modems that prefer none") {
    CHECK(senders({"+491701234567"}) == "b");
    CHECK(senders({"+493012345678"}) == "a");
    CHECK(senders({"+15550100001"}) == "cd");
    CHECK(senders({"+436641234567"}) == "c");
}

TEST_CASE_FIXTURE(Site,
                  "a modem that is dead or spent is passed over, but never for a forbidden one") {
    b.unready_since = now;
    CHECK(senders({"+491701234567"}) == "b");
    now += 10s;
    CHECK(senders({"+491701234567"}) == "a");
    a.allowance.for_messages = 2;
    CHECK(senders({"+491701234567", 3}) == "c");
    c.unready_since = Time();
    CHECK(senders({"+491701234567", 3}).empty());
    CHECK(senders({"+491701234567", 3, Claim::control}) == "a");
    CHECK(senders({"+491701234567", 3, Claim::urgent}) == "a");
    a.allowance.for_urgent = 2;
    CHECK(senders({"+491701234567", 3, Claim::urgent}).empty());
}

TEST_CASE_FIXTURE(Site, "a number that has failed on one modem is tried on another") {
    b.breaker.record("+491701234567", {Outcome::barred}, now);
    CHECK(senders({"+491701234567"}) == "a");
    CHECK(senders({"+491707654321"}) == "b");
    now += 10min;
    CHECK(senders({"+491701234567"}) == "b");
}

TEST_CASE("bad numbers hold up a good one for a moment at most, however long they have failed") {
    Breaker breaker;
    Time now;
    for (int round = 0; round < 100; ++round) {
        for (const char* number : {"1", "2", "3"}) {
            CHECK(breaker.is_paused() == (round > 0));
            breaker.record(number, {Outcome::doubtful}, now += 1h);
        }
    }
    CHECK_FALSE(breaker.admits("1", now + 59min));
    CHECK(breaker.admits("1", now + 1h));
    CHECK(breaker.admits("good", now + 1s));
    breaker.record("good", {Outcome::accepted}, now);
    CHECK_FALSE(breaker.is_paused());
}

TEST_CASE("numbers that the network calls bad pause nothing") {
    Breaker breaker;
    for (int number = 0; number < 20; ++number) {
        breaker.record(std::to_string(number), {Outcome::refused}, Time());
    }
    CHECK_FALSE(breaker.is_paused());
}

TEST_CASE("a number is blamed only if it failed while others did not") {
    for (const int failing : {1, 3}) {
        Breaker breaker;
        for (int attempt = 0; attempt < 9; ++attempt) {
            breaker.record(std::to_string(attempt % failing), {Outcome::unknown_subscriber},
                           Time());
        }
        CHECK(breaker.is_paused());
        CHECK_FALSE(breaker.blames("0"));
        breaker.record("good", {Outcome::accepted}, Time());
        CHECK(breaker.blames("0") == (failing == 1));
    }
}

} // namespace
} // namespace gcs::daemon
