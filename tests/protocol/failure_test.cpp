#include "tests/support/simulated_group.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;
using test::SimulatedGroup;

/// How many members the site sees as down.
std::ptrdiff_t down_at(sim::Site& site) {
    return std::ranges::count(site.show(SimulatedGroup::name).value().members, Flag::down,
                              &MemberInfo::flag);
}

/// Stops sites 1 to `count` just after the last of them has sent its heartbeat, which is the worst
/// moment. Returns how long it takes until every other site sees one as down, two, and so on.
std::vector<Duration> times_to_notice(SimulatedGroup& group, std::size_t count) {
    group.air.clear();
    while (group.air.empty() || std::ranges::count(group.air, count, &sim::Parcel::from) == 0) {
        group.world.run_for(1s);
    }
    const Time stopped = group.world.now();
    for (std::size_t index = 1; index <= count; ++index) {
        group[index].power_off();
    }
    group.world.run_for(group.world.timers.heartbeat);
    std::vector<Duration> times;
    while (times.size() < count && group.world.now() < stopped + 24h) {
        group.world.run_for(10s);
        if (std::ranges::all_of(group.world.sites(), [&times](sim::Site& site) {
                return !site.is_running() || down_at(site) > std::ssize(times);
            })) {
            times.push_back(group.world.now() - stopped);
        }
    }
    return times;
}

TEST_CASE(
    "a dead node is reported within a heartbeat and 10 sms_delay, and each neighbour 10 later") {
    sim::Conditions conditions;
    SUBCASE("on a quick carrier") {}
    SUBCASE("when each SMS takes nearly sms_delay") {
        conditions.delay = 100s;
    }
    SUBCASE("with no reports and no delivery to one's own number") {
        conditions.reports = conditions.delivers_to_self = false;
    }
    SimulatedGroup group(20, conditions);
    group.world.run_for(24h);
    const Timers& timers = group.world.timers;

    const std::vector<Duration> times = times_to_notice(group, 3);
    REQUIRE(times.size() == 3);
    CHECK(times[0] <= timers.heartbeat + 10 * timers.sms_delay);
    CHECK(times[1] - times[0] <= 10 * timers.sms_delay);
    CHECK(times[2] - times[1] <= 10 * timers.sms_delay);
}

TEST_CASE("a node without coverage accuses nobody, whether or not its modem notices") {
    for (const bool notices : {true, false}) {
        SimulatedGroup group(4, {.modems_notice = notices});
        group[1].set_coverage(false);
        group.world.run_for(48h);
        CHECK(down_at(group[1]) == 0);
        REQUIRE(group.events_at<ConnectionEvent>(1).size() == 1);
        CHECK_FALSE(group.events_at<ConnectionEvent>(1).back().connected);

        group[1].set_coverage(true);
        group.world.run_for(2min);
        CHECK(group.events_at<ConnectionEvent>(1).back().connected);
        CHECK(down_at(group[0]) == 0);
    }
}

TEST_CASE("a site that is off 20 hours a day, with no clock, misses nothing") {
    for (const bool gives_notice : {false, true}) {
        SimulatedGroup group(4, {.loss = 0.02});
        for (int day = 0; day < 14; ++day) {
            group.auditor.send(group[1], 40);
            group.world.run_for(4h - 30min);
            if (gives_notice) {
                group[1].act([](Node& node) { node.groups.go_away(20h + 30min); });
            }
            group.world.run_for(30min);
            group[1].power_off();
            group.auditor.send(group[0], 40);
            group.world.run_for(20h);
            group[1].start();
        }
        group.world.run_for(24h);
        for (std::size_t index = 0; index < 4; ++index) {
            CHECK(group.events_at<MessageEvent>(index).size() == 28);
        }
        CHECK(group.auditor.unsettled() == "");
        CHECK((group.auditor.accusations() == 0) == gives_notice);
    }
}

TEST_CASE("a member that was removed while it was away does not rejoin, and is told") {
    SimulatedGroup group(3, {.validity = 1h});
    group[1].power_off();
    group.world.run_for(5 * 24h);
    group[0].act([](Node& node) { node.groups.remove(SimulatedGroup::name, "node1"); });
    group.world.run_for(10 * 24h);
    group[1].start();
    group.world.run_for(7h);
    CHECK(group[1].show(SimulatedGroup::name).value().state == GroupState::removed);
    CHECK(sim::describe_members(group[2].show(SimulatedGroup::name).value().members) ==
          "node0 node2");
}

TEST_CASE("a group of 256 forms, is full, and talks") {
    SimulatedGroup group(256, {.send_time = 10ms});
    CHECK_THROWS_WITH(group[0].act([](Node& node) { node.groups.ticket(SimulatedGroup::name); }),
                      "the group would have 257 members, and the limit is 256");
    CHECK(group.world.cost_of(10min, [&] { group.auditor.send(group[200], 72); }) == 255);
    CHECK(group.events_at<MessageEvent>(17).size() == 1);
}

TEST_CASE("a leaver whose return nobody has heard of pays for daily probes only") {
    constexpr std::size_t size = 8;
    SimulatedGroup group(size);
    // So slow a modem that a round of the members outlasts the pause between two answers.
    group.world.conditions.send_time = 2min;
    group[0].act([](Node& node) { node.groups.leave(SimulatedGroup::name); });
    group.world.run_for(1h);
    for (std::size_t other = 2; other < size; ++other) {
        group.world.network.cut.insert({1, other});
    }
    group[0].join(group[1], SimulatedGroup::name);
    group.world.run_for(1h);
    REQUIRE(group[0].is_member(SimulatedGroup::name));
    group[1].power_off();
    group.world.run_for(40 * 24h);

    // It cannot tell this from a partition, so in eight days it probes each member nine times.
    const std::size_t before = group.world.bill().at(0);
    group.world.run_for(8 * 24h);
    CHECK(group.world.bill().at(0) - before <= 9 * (size - 1));
}

} // namespace
} // namespace gcs::protocol
