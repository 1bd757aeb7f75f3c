#include "sim/money/cost_table.hpp"
#include "sim/money/settled_group.hpp"
#include "tests/support/simulated_group.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;
using test::SimulatedGroup;

TEST_CASE("72 bytes cost one SMS for each other member, save a heartbeat, and cost nothing later") {
    for (const std::size_t size : {2U, 5U, 20U}) {
        SimulatedGroup group(size);
        const std::size_t idle = SimulatedGroup(size).world.cost_of(30 * 24h);
        CHECK(idle == size * 4 * 30);
        const auto send = [&group] { group.auditor.send(group[1], 72); };
        const std::size_t talking = group.world.cost_of(30 * 24h, send);
        CHECK(talking - idle == size - 2);
    }
}

TEST_CASE("each case of the cost table meets its target") {
    const sim::Trial trial{.members = 5, .texts = sim::sample_texts()};
    for (const sim::CostCase& line : sim::cost_cases()) {
        CAPTURE(line.what);
        if (line.what != "A join by invitation") {
            CHECK(line.measure(trial) <= line.target_formula(5));
        }
    }
}

TEST_CASE("the counts that docs/performance.md states") {
    const auto counts = [](std::size_t members) {
        using namespace sim::costs;
        const sim::Trial trial{.members = members, .texts = sim::sample_texts()};
        return fmt::format("{} {} {} {}", join_by_ticket(trial), join_by_invitation(trial),
                           leave(trial), failure(trial));
    };
    CHECK(counts(5) == "10 12 5 11");
    CHECK(counts(20) == "30 32 20 26");
    CHECK(sim::costs::creation({.members = 5}) == 20);
}

TEST_CASE("what a large group, the largest message and one lost heartbeat cost") {
    CHECK(sim::costs::creation({.members = 20}) == 209);

    const auto counts = [](std::size_t members) {
        SimulatedGroup writing(members);
        const std::size_t largest_message =
            writing.world.cost_of(1h, [&] { writing.auditor.send(writing[0], 4096); });
        SimulatedGroup alarmed(members);
        const std::size_t period_with_loss =
            alarmed.world.cost_of(6h, [&] { alarmed.world.network.doomed[{1, 2}] = 1; });
        return fmt::format("{} {}", largest_message, period_with_loss - members);
    };
    CHECK(counts(5) == "164 2");
    CHECK(counts(20) == "779 2");
}

TEST_CASE("one heartbeat serves any number of groups, and each is still watched") {
    CHECK(sim::costs::idle_heartbeats({.members = 3}, 14) == 3);

    sim::SettledGroup group({.members = 3});
    for (int more = 0; more < 13; ++more) {
        group.form(std::to_string(more));
    }
    group.world.run_for(10 * 24h);
    CHECK(group.alarms().empty());
    group.member(1).power_off();
    group.world.run_for(6h + 20min);
    for (int more = 0; more < 13; ++more) {
        const auto members = group.member(0).show(std::to_string(more)).value().members;
        CHECK(std::ranges::count(members, Flag::down, &MemberInfo::flag) == 1);
    }
}

TEST_CASE("full envelopes stand in for heartbeats, but a digest goes every third period") {
    SimulatedGroup group(2);
    const std::size_t before = group.world.bill().at(0);
    for (int count = 0; count < 60; ++count) {
        group.auditor.send(group[0], 72);
        group.world.run_for(3h);
    }
    CHECK(group.world.bill().at(0) - before == 60 + 10);
}

TEST_CASE("messages of several groups share an SMS") {
    sim::SettledGroup group({.members = 2});
    group.form("other");
    CHECK(group.world.cost_of(1h, [&] {
        group.member(0).act([](Node& node) {
            node.messages.send("group", {{Content::Kind::text, to_bytes("Tank 2 is full")}});
            node.messages.send("other", {{Content::Kind::text, to_bytes("See you at the hut")}});
        });
    }) == 1);
}

TEST_CASE("a wait packs what is written within it, and starts no repair") {
    SimulatedGroup group(4);
    group[0].act([](Node& node) { node.groups.set_wait(SimulatedGroup::name, 55min); });
    const std::size_t cost = group.world.cost_of(1h, [&] {
        for (int count = 0; count < 3 * 48; ++count) {
            group.auditor.say(group[0], "No.   all is well");
            group.world.run_for(20min);
        }
    });
    // Three to an SMS, and the others' heartbeats.
    CHECK(cost == 48 * 3 + 3 * 8);
    CHECK(group.events_at<MessageEvent>(3).size() == 3 * 48);
}

TEST_CASE("with no delivery reports, a message soon costs two SMS and not three") {
    SimulatedGroup group(2, {.reports = false});
    const auto send = [&group] { group.auditor.send(group[1], 20); };
    CHECK(group.world.cost_of(30min, send) == 3);
    CHECK(group.world.cost_of(30min, send) == 2);
}

TEST_CASE("a listener stays silent through more messages than are kept for it") {
    SimulatedGroup group(2);
    constexpr std::size_t count = 1200;
    const std::size_t listener_before = group.world.bill().at(1);
    const std::size_t cost = group.world.cost_of(1min, [&] {
        for (std::size_t sent = 0; sent < count; ++sent) {
            group.auditor.send(group[0], 72);
            group.world.run_for(11s);
        }
    });
    CHECK(cost == count);
    CHECK(group.world.bill().at(1) == listener_before);
    CHECK(group.events_at<MessageEvent>(1).size() == count);
}

TEST_CASE("72 bytes fit one SMS however high the numbers have grown") {
    const Message message{16'383, {}, 2'097'151, {Content::Kind::data, Bytes(72, 0xFF)}};
    FrameWriter writer({119, 228, 343});
    writer.add(
        Piece{.number = 2'097'151, .wants_acknowledgement = true, .bytes = encode_record(message)});
    CHECK(writer.cost() == 1);
}

TEST_CASE("the quoted cost is the cost") {
    for (const std::size_t size : {1U, 76U, 77U, 300U, 301U, 1000U, 4096U}) {
        SimulatedGroup group(3);
        std::size_t quoted = 0;
        group[0].act([&](const Node& node) {
            quoted = node.messages
                         .quote(SimulatedGroup::name, {{Content::Kind::data, Bytes(size, 0xFF)}},
                                group.world.conditions.capacities)
                         .sms;
        });
        CHECK(group.world.cost_of(1h, [&] { group.auditor.send(group[0], size); }) == quoted);
    }
}

TEST_CASE("a backlog shares its envelopes") {
    SimulatedGroup group(2);
    for (int count = 0; count < 30; ++count) {
        group.auditor.send(group[0], 20);
    }
    CHECK(group.world.cost_of(1h) <= 10);
}

TEST_CASE("only the lost envelope of a long message is sent again") {
    SimulatedGroup group(2);
    const std::size_t whole = group.world.cost_of(1h, [&] { group.auditor.send(group[0], 4096); });
    const std::size_t repaired = group.world.cost_of(1h, [&] {
        group.auditor.send(group[0], 4096);
        group.world.run_for(1min);
        group.world.network.doomed[{0, 1}] = 1;
    });
    CHECK(repaired == whole + 1 + 3);
    CHECK(group.events_at<MessageEvent>(1).size() == 2);
}

TEST_CASE("a member that is out of money answers repeated asks once") {
    SimulatedGroup group(2);
    group[0].set_budget(false);
    group.auditor.send(group[0], 400);
    group.world.run_for(48h);
    CHECK(group.world.cost_of(1h, [&] { group[0].set_budget(true); }) <= 16);
    CHECK(group.events_at<MessageEvent>(1).size() == 1);
}

TEST_CASE("a dead member costs ever less") {
    SimulatedGroup group(3);
    group[1].power_off();
    group.auditor.send(group[0], 10);
    group.world.run_for(30 * 24h);
    group.air.clear();
    group.auditor.send(group[0], 10);
    group.world.run_for(80 * 24h);
    CHECK(std::ranges::count(group.air, 1U, &sim::Parcel::to) == 10);
}

TEST_CASE("the circle's progress mark confirms a message, and nobody keeps it") {
    SimulatedGroup group(5);
    group.auditor.send(group[0], 10);
    group.world.run_for(4 * 24h);
    const auto deliveries = group.events_at<DeliveryEvent>(0);
    for (const Delivery state : {Delivery::sent, Delivery::delivered, Delivery::confirmed}) {
        CHECK(std::ranges::count(deliveries, state, &DeliveryEvent::state) == 4);
    }
    for (const sim::Site& site : group.world.sites()) {
        CHECK(site.saved_rows("log") == 0);
    }
    CHECK(group[0].saved_rows("outbound pieces") == 0);
}

TEST_CASE("replaying all that was ever on the air changes nothing and costs nothing") {
    SimulatedGroup group(4);
    for (int round = 0; round < 3; ++round) {
        group.auditor.send(group[0], 500);
        group.world.run_for(7h);
        group[0].crash();
        group[0].start();
    }
    group[3].act([](Node& node) { node.groups.leave(SimulatedGroup::name); });
    group.world.run_for(10min);
    group.events.clear();
    CHECK(group.world.cost_of(1h, [&] {
        for (const sim::Parcel& parcel : std::vector(group.air)) {
            for (sim::Site& site : group.world.sites()) {
                site.deliver(parcel);
            }
        }
    }) == 0);
    CHECK(group.events.empty());
}

} // namespace
} // namespace gcs::protocol
