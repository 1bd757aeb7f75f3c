#include "tests/support/simulated_group.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;
using test::SimulatedGroup;

TEST_CASE("72 bytes cost one SMS for each other member, and nothing later") {
    for (const std::size_t size : {2U, 5U, 20U}) {
        SimulatedGroup group(size);
        const std::size_t idle = SimulatedGroup(size).cost_of(30 * 24h);
        CHECK(idle == size * 4 * 30);
        const auto send = [&group] { group.auditor.send(group[1], 72); };
        const std::size_t talking = group.cost_of(30 * 24h, send);
        CHECK(talking - idle == size - 1);
    }
}

/// The costs of what happens to a group of this size, in the order of the table in
/// docs/protocol.md.
std::vector<std::size_t> costs_of_changes(std::size_t size) {
    SimulatedGroup group(size + 1);
    const auto leave = [&](std::size_t index) {
        group[index].act([](Node& node) { node.leave(SimulatedGroup::name); });
    };
    leave(size);
    group.world.run_for(48h);

    std::vector<std::size_t> costs{SimulatedGroup(size).world.total_bill()};
    costs.push_back(group.cost_of(1h, [&] { group.auditor.send(group[0], 4096); }));
    costs.push_back(group.cost_of(1h, [&] {
        std::string ticket;
        group[1].act([&](Node& node) { ticket = node.ticket(SimulatedGroup::name); });
        group[size].act([&](Node& node) { node.join(ticket); });
    }));

    SimulatedGroup left(size);
    costs.push_back(left.cost_of(
        1h, [&] { left[1].act([](Node& node) { node.leave(SimulatedGroup::name); }); }));
    // These two take a period, whose ordinary heartbeats are not counted.
    SimulatedGroup failed(size);
    costs.push_back(failed.cost_of(6h, [&] { failed[1].power_off(); }) - (size - 1));
    SimulatedGroup alarmed(size);
    costs.push_back(alarmed.cost_of(6h, [&] { alarmed.world.network.doomed[{1, 2}] = 1; }) - size);
    return costs;
}

TEST_CASE("the costs that docs/protocol.md states") {
    CHECK(fmt::format("{}", fmt::join(costs_of_changes(5), " ")) == "24 166 10 5 11 2");
    CHECK(fmt::format("{}", fmt::join(costs_of_changes(20), " ")) == "247 783 33 20 26 2");
}

TEST_CASE("a listener stays silent through more messages than are kept for it") {
    SimulatedGroup group(2);
    constexpr std::size_t count = 1200;
    const std::size_t listener_before = group.world.bill().at(1);
    const std::size_t cost = group.cost_of(1min, [&] {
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
    const Message message{16'383, {}, 2'097'151, {Content::Kind::data, Bytes(72)}};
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
            quoted = node.cost(SimulatedGroup::name, {Content::Kind::data, Bytes(size)},
                               group.world.conditions.capacities);
        });
        CHECK(group.cost_of(1h, [&] { group.auditor.send(group[0], size); }) == quoted);
    }
}

TEST_CASE("a backlog shares its envelopes") {
    SimulatedGroup group(2);
    for (int count = 0; count < 30; ++count) {
        group.auditor.send(group[0], 20);
    }
    CHECK(group.cost_of(1h) <= 10);
}

TEST_CASE("only the lost envelope of a long message is sent again") {
    SimulatedGroup group(2);
    const std::size_t whole = group.cost_of(1h, [&] { group.auditor.send(group[0], 4096); });
    const std::size_t repaired = group.cost_of(1h, [&] {
        group.auditor.send(group[0], 4096);
        group.world.run_for(1min);
        group.world.network.doomed[{0, 1}] = 1;
    });
    CHECK(repaired == whole + 1 + 3);
    CHECK(group.events_at<MessageEvent>(1).size() == 2);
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
    group[3].act([](Node& node) { node.leave(SimulatedGroup::name); });
    group.world.run_for(10min);
    group.events.clear();
    CHECK(group.cost_of(1h, [&] {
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
