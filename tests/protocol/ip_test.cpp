#include "tests/support/simulated_group.hpp"

#include "protocol/wire/frames.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;
using sim::IpAccess;
using test::SimulatedGroup;

constexpr sim::Equipment both_links{.ip = IpAccess::open};
constexpr sim::Equipment only_ip{.has_modem = false, .ip = IpAccess::open};

std::size_t count_down(sim::Site& site) {
    const auto members = site.show(SimulatedGroup::name).value().members;
    return static_cast<std::size_t>(std::ranges::count(members, Flag::down, &MemberInfo::flag));
}

TEST_CASE("while IP works nothing goes by SMS, even if it loses a fifth of all") {
    SimulatedGroup group(4, {.ip_jitter = 200ms, .ip_loss = 0.2}, 1, both_links);
    const std::size_t cost = group.world.cost_of(7h, [&] {
        for (std::size_t count = 0; count < 40; ++count) {
            group.auditor.send(group[count % 4], count % 5 == 0 ? 4096 : 30);
        }
        group[2].crash();
        group[2].start();
    });
    CHECK(cost == 0);
    CHECK(group.events_at<MessageEvent>(3).size() == 40);
    CHECK(std::ranges::count(group.events_at<DeliveryEvent>(0), Delivery::confirmed,
                             &DeliveryEvent::state) == 10 * 3);
}

TEST_CASE("a probe by SMS is answered by SMS, even if a later envelope has overtaken it") {
    SimulatedGroup group(2, {}, 1, both_links);
    const GroupId id = group[0].peek(SimulatedGroup::name).value().id.value();
    const SessionKey key = group[0].identity().agree(group[1].identity().key()).value().sending;
    const auto hand_over = [&](std::uint32_t counter, bool is_probe) {
        FrameWriter writer({datagram_capacity});
        writer.add(Heartbeat{id, is_probe});
        const Bytes packet = seal_envelope({1, counter}, writer.bytes(), key, group.world.dice);
        group[1].act([&packet](Node& node) { REQUIRE(node.links.receive(packet, packet)); });
    };
    hand_over(1, false);
    CHECK(group.world.cost_of(5s, [&] { hand_over(0, true); }) == 1);
}

TEST_CASE("an idle path writes nothing to the disk") {
    SimulatedGroup group(2, {}, 1, both_links);
    const std::size_t before = group[0].rows_written();
    group.world.run_for(2h);
    CHECK(group[0].rows_written() == before);
}

TEST_CASE("a flapping link costs less than none, and nothing if its breaks are short") {
    const auto bill_with = [](Duration up, Duration down, bool reports) {
        SimulatedGroup group(3, {.reports = reports}, 1, both_links);
        for (Duration start{}; start < 8h; start += up + down) {
            sim::Internet& internet = group.world.internet;
            group.world.agenda.after(start, [&internet] { internet.offline = {0}; });
            if (up > Duration()) {
                group.world.agenda.after(start + down, [&internet] { internet.offline = {}; });
            }
        }
        const std::size_t bill = group.world.cost_of(10min, [&] {
            for (std::size_t count = 0; count < 60; ++count) {
                group.auditor.send(group[count % 2], 40);
                group.world.run_for(7min + 13s);
            }
        });
        CHECK(group.events_at<MessageEvent>(2).size() == 60);
        CHECK(group.auditor.accusations() == 0);
        return bill;
    };
    for (const bool reports : {true, false}) {
        const std::size_t never_up = bill_with({}, 8h, reports);
        CHECK(bill_with(10s, 10s, reports) == 0);
        CHECK(bill_with(1s, 45s, reports) <= never_up);
        CHECK(bill_with(40s, 40s, reports) < never_up * 2 / 3);
        CHECK(bill_with(5min, 5min, reports) < never_up * 2 / 3);
    }
}

TEST_CASE("what a crash catches on a dead path goes by SMS after the failover") {
    SimulatedGroup group(2, {}, 1, both_links);
    group.world.internet.offline = {1};
    group.auditor.send(group[0], 10);
    group[0].crash();
    group[0].start();
    CHECK(group.world.cost_of(1min) == 1);
    CHECK(group.events_at<MessageEvent>(1).size() == 1);
}

TEST_CASE("a replayed datagram gets no answer, and moves no path") {
    SimulatedGroup group(2, {}, 1, both_links);
    group.auditor.send(group[0], 10);
    group.world.run_for(1s);
    const Endpoint stranger = sim::Internet::endpoint_of(9);
    const SessionKey key = group[0].identity().agree(group[1].identity().key()).value().sending;
    const Bytes ping =
        seal(random_nonce(PacketKind::ping, group.world.dice), encode(Ping{.number = 1}), key);

    group[1].act([&](Node& node) {
        const auto answers_to = [&node](ByteView packet, const Endpoint& source) {
            node.links.receive_datagram(packet, source);
            return node.take_effects().datagrams.size();
        };
        CHECK(answers_to(ping, sim::Internet::endpoint_of(0)) == 1);
        CHECK(answers_to(ping, stranger) == 0);
        for (const sim::Parcel& parcel : group.air) {
            CHECK(answers_to(parcel.packet, stranger) == 0);
            Bytes altered = parcel.packet;
            altered.back() ^= 1;
            CHECK(answers_to(altered, sim::Internet::endpoint_of(0)) == 0);
        }
        CHECK(node.reports.peer(group[0].id()).endpoint == sim::Internet::endpoint_of(0));
    });
}

TEST_CASE("nodes with no modem form a group, and notice a failure") {
    for (const std::size_t size : {2U, 4U}) {
        SimulatedGroup group(size, {}, 1, only_ip);
        group[1].power_off();
        group.auditor.send(group[0], 500);
        group.world.run_for(6h + 20min);
        CHECK(count_down(group[0]) == 1);

        group[1].start();
        group.world.run_for(1min);
        CHECK(count_down(group[0]) == 0);
        CHECK(group.events_at<MessageEvent>(1).size() == 1);
        CHECK(group.world.total_bill() == 0);
    }
}

TEST_CASE("a node that has lost its only link accuses nobody") {
    SimulatedGroup group(3, {}, 1, only_ip);
    group.world.internet.offline = {0};
    group.auditor.send(group[0], 10);
    group.world.run_for(13h);
    CHECK_FALSE(group[0].is_connected());
    CHECK(count_down(group[0]) == 0);

    group.world.internet.offline = {};
    group.world.run_for(1min);
    CHECK(group[0].is_connected());
    CHECK(count_down(group[1]) == 0);
    CHECK(group.events_at<MessageEvent>(2).size() == 1);
}

TEST_CASE("a node with a dead modem stays in its group by IP") {
    SimulatedGroup group(3, {}, 1, both_links);
    group[0].set_coverage(false);
    CHECK(group.world.cost_of(13h, [&] { group.auditor.send(group[0], 10); }) == 0);
    CHECK(group.events_at<ConnectionEvent>(0).empty());
    CHECK(group.events_at<MessageEvent>(2).size() == 1);
}

TEST_CASE("a path that barely works does not have an SMS paid for twice") {
    const auto bill_with = [](double ip_loss) {
        SimulatedGroup group(2, {}, 1, both_links);
        group.world.conditions.ip_loss = ip_loss;
        group[1].set_coverage(false);
        const std::size_t before = group.world.bill().at(0);
        for (int count = 0; count < 4; ++count) {
            group.auditor.send(group[0], 1000);
            group.world.run_for(1h);
        }
        return group.world.bill().at(0) - before;
    };
    CHECK(bill_with(0.9) <= bill_with(1));
}

TEST_CASE("a path that works is no proof that the modem does") {
    SimulatedGroup group(3, {.modems_notice = false}, 1, both_links);
    group[1].equip({});
    group.world.run_for(7h);
    group[2].set_coverage(false);
    group.world.run_for(2 * 24h);
    CHECK(group[2].is_connected());
    group[2].set_coverage(true);
    group.world.run_for(13h);
    CHECK(group.auditor.accusations() == 0);

    group[1].power_off();
    group.world.run_for(6h + 20min);
    CHECK(count_down(group[0]) == 1);
}

TEST_CASE("around one open node, all get every message and its death is noticed, in any order") {
    for (const bool advertises : {false, true}) {
        std::array<std::size_t, 4> places{0, 1, 2, 3};
        do {
            CAPTURE(places[1] * 100 + places[2] * 10 + places[3]);
            sim::World world(1);
            world.ip_timers = {.failover = 30s, .keepalive = 10min};
            world.conditions.nat_memory = 1h;
            sim::Auditor auditor(world, SimulatedGroup::name);
            const std::vector<sim::Site*> sites = world.start_sites(4);
            std::vector<sim::Site*> members;
            for (const std::size_t place : places) {
                members.push_back(sites[place]);
                sites[place]->equip(
                    members.size() == 1
                        ? only_ip
                        : sim::Equipment{members.size() > 2, IpAccess::behind_nat, advertises});
            }
            world.form_group(SimulatedGroup::name, members);
            world.run_for(1h);
            auditor.send(*members[1], 10);
            auditor.send(*members[2], 10);
            world.run_for(3 * 24h);
            CHECK(auditor.unsettled() == "");
            CHECK(auditor.accusations() == 0);

            members[0]->power_off();
            world.run_for(7h);
            CHECK(count_down(*members[2]) >= 1);
        } while (std::next_permutation(places.begin() + 1, places.end()));
    }
}

TEST_CASE("a ticket whose issuer cannot be called is refused") {
    sim::World world(1);
    const std::vector<sim::Site*> sites = world.start_sites(2, only_ip);
    sites[0]->equip({.ip = IpAccess::behind_nat});
    sites[0]->act([](Node& node) { node.groups.create({"g", {}}); });
    CHECK_THROWS_AS(sites[1]->join(*sites[0], "g"), Refusal);
}

TEST_CASE("a peer is invited by IP only if its number is more than its own claim") {
    SimulatedGroup group(3, {}, 1, both_links);
    const auto cost_of_inviting = [&group](std::size_t inviter, std::size_t invitee) {
        return group.world.cost_of(1min, [&] {
            group[inviter].act(
                [&](Node& node) { node.groups.create({"more", {group[invitee].number()}}); });
        });
    };
    CHECK(cost_of_inviting(0, 1) == 0);
    CHECK(group.events_at<InvitationEvent>(1).size() == 2);
    CHECK(cost_of_inviting(1, 2) == 2);
}

} // namespace
} // namespace gcs::protocol
