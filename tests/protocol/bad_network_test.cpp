#include "sim/soak/bad_spells.hpp"
#include "sim/soak/soak.hpp"
#include "tests/support/simulated_group.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;
using test::SimulatedGroup;

Duration delay_at(sim::Site& site) {
    Duration delay{};
    site.act([&delay](const Node& node) { delay = node.context().timers().delay(); });
    return delay;
}

TEST_CASE("the bill on a bad network meets its targets, and all is as before when that recovers") {
    // The benchmark has the rest, and more seeds.
    for (const sim::BadNetwork& network : sim::bad_networks() | std::views::take(7)) {
        if (network.members > 5) {
            continue;
        }
        CAPTURE(network.describe_group());
        CAPTURE(network.describe_condition());
        const sim::BillMultiples bill = measure(network, 1);
        CHECK(bill.first_day <= sim::BillMultiples::target_of_first_day);
        CHECK(bill.lasting <= network.target());
        CHECK(bill.recovered <= 1.05);
        CHECK(bill.time_to_notice_failure <= 1.01);
    }
}

TEST_CASE("a soak finds a storm, and too many bills past their targets") {
    const sim::BadNetwork network{.jitter = 30min};
    CHECK(describe_excess_bill(network, {10, 3, 3}).empty());
    for (const sim::BillMultiples& bill :
         std::vector<sim::BillMultiples>{{10.1, 1, 1}, {1, 3.1, 1}, {1, 1, 3.1}}) {
        CHECK(describe_excess_bill(network, bill).starts_with("bill: "));
    }
    CHECK(sim::BillTally{100, 88}.are_good_enough());
    CHECK_FALSE(sim::BillTally{100, 87}.are_good_enough());
}

TEST_CASE(
    "the delay follows the carrier up and down, across a restart, and never below its floor") {
    SimulatedGroup group(3);
    CHECK(delay_at(group[0]) == 2min);
    group.world.conditions.delay = 1h;
    group.world.run_for(48h);
    CHECK(delay_at(group[0]) == 90min);
    group[0].crash();
    group[0].start();
    CHECK(delay_at(group[0]) == 90min);
    group.world.conditions.delay = 1s;
    group.world.run_for(24h);
    CHECK(delay_at(group[0]) == 2min);
}

TEST_CASE("SMS that have waited for members that were off do not count as a slow network") {
    SimulatedGroup group(5);
    bool says_so = false;
    SUBCASE("without a word") {}
    SUBCASE("having said so") {
        says_so = true;
    }
    for (int night = 0; night < 3; ++night) {
        for (const std::size_t sleeper : {1U, 2U, 3U}) {
            if (says_so) {
                group[sleeper].act([](Node& node) { node.groups.go_away(12h); });
                group.world.run_for(1min);
            }
            group[sleeper].power_off();
        }
        for (int hour = 0; hour < 8; ++hour) {
            group.auditor.send(group[0], 20);
            group.world.run_for(1h);
        }
        for (const std::size_t sleeper : {1U, 2U, 3U}) {
            group[sleeper].start();
            group.world.run_for(20min);
        }
        CHECK(delay_at(group[0]) == 2min);
        group.world.run_for(15h);
    }
}

TEST_CASE("a member that dies while the network is slow is noticed") {
    SimulatedGroup group(4);
    group.world.conditions.delay = 1h;
    group.world.run_for(72h);
    const std::size_t false_alarms = group.auditor.accusations();
    group[1].power_off();
    group.world.run_for(group.world.timers.heartbeat + 10 * delay_at(group[2]));
    CHECK(false_alarms == 0);
    CHECK(group[3].show(SimulatedGroup::name).value().members.at(1).flag == Flag::down);
}

TEST_CASE("a gap from a slow spell is asked about soon after the spell") {
    SimulatedGroup group(2, {.false_reports = 1});
    group.world.conditions.delay = 4h;
    group.world.run_for(72h);
    group.world.network.doomed[{0, 1}] = 1;
    for (const Duration pause : {Duration(1min), Duration(5h)}) {
        group.auditor.send(group[0], 20);
        group.world.run_for(pause);
    }
    group.world.conditions.delay = 7s;
    for (int turn = 0; turn < 14; ++turn) {
        for (const std::size_t writer : {0U, 1U}) {
            group.auditor.send(group[writer], 20);
        }
        group.world.run_for(10min);
    }
    CHECK(group.events_at<MessageEvent>(1).size() == 2 + 2 * 14);

    const Timers slowest = Timers().with(longest_delay);
    CHECK(slowest.gap(8) == slowest.gap(1));
}

TEST_CASE("a node that is probed hours after its heartbeat answers one probe of the round") {
    // Nothing of its own has come back yet, so only the missing report shows the delay.
    const sim::BadNetwork network{.members = 6, .messages_a_day = 2, .delay = 206min};
    CHECK(measure(network, 1).first_day <= sim::BillMultiples::target_of_first_day);
}

TEST_CASE("a carrier that stops reporting and loses heartbeats does not count as slow") {
    SimulatedGroup group(3);
    group.world.conditions.reports = false;
    for (int period = 0; period < 4; ++period) {
        group.world.network.doomed[{0, 1}] = 1;
        group.world.run_for(group.world.timers.heartbeat);
        CHECK(delay_at(group[0]) == 2min);
    }
}

TEST_CASE("a few late SMS among prompt ones do not count as a slow network") {
    SimulatedGroup group(6);
    group.world.network.slow = {{{0, 2}, 1h}, {{0, 3}, 2h}};
    group.auditor.send(group[0], 20);
    group.world.run_for(1min);
    group.world.network.slow.clear();
    for (int step = 0; step < 30; ++step) {
        group.world.run_for(10min);
        REQUIRE(delay_at(group[0]) == 2min);
    }
}

TEST_CASE("a month of lost and late SMS gets nobody declared down") {
    for (const std::uint64_t seed : {980'000'004U, 980'000'013U}) {
        CHECK_FALSE(sim::soak(sim::Profile::month, seed, false).accused);
    }
}

TEST_CASE("a group is founded in one change, though its invitations take long to leave") {
    sim::World world(1);
    world.conditions.send_time = 12s;
    const std::vector<sim::Site*> sites = world.start_sites(20);
    // It is 209 with a quick modem. Here some invitees answer twice while they wait.
    CHECK(world.cost_of({}, [&] { world.form_group("g", sites); }) <= 220);
}

TEST_CASE("the price of invitations is told to within a tenth") {
    for (const Mode mode : {Mode::open, Mode::strict}) {
        for (const std::size_t size : {5U, 20U}) {
            CAPTURE(size);
            CAPTURE(mode);
            sim::World world(1);
            std::vector<sim::Site*> sites = world.start_sites(size + 1);
            sim::Site& latecomer = *sites.back();
            sites.pop_back();
            std::set<PhoneNumber> invitees;
            for (const sim::Site* site : std::span(sites).subspan(1)) {
                invitees.insert(site->number());
            }
            Cost told;
            const auto check_against = [&](const std::function<void()>& action) {
                const auto billed = static_cast<double>(world.cost_of(1h, action));
                CHECK(static_cast<double>(told.in_all) == doctest::Approx(billed).epsilon(0.1));
            };
            const Capacities& capacities = world.conditions.capacities;
            sites[0]->act([&](Node& node) {
                told = node.groups.cost_of_creating({"g", invitees, mode}, capacities);
            });
            check_against([&] { world.form_group("g", sites, mode); });
            sites[0]->act([&](Node& node) {
                told = node.groups.cost_of_inviting("g", {latecomer.number()}, capacities);
            });
            check_against([&] {
                sites[0]->act([&](Node& node) { node.groups.invite("g", {latecomer.number()}); });
                world.run_for(1min);
                latecomer.act([](Node& node) { node.groups.accept("g"); });
            });
        }
    }
}

} // namespace
} // namespace gcs::protocol
