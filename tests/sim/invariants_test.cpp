// Each check of the soaks, with something wrong for it to find. The events are forged, since the
// core does not produce them.

#include "sim/overlay/testbed.hpp"
#include "sim/soak/gateway_auditor.hpp"

#include "sim/soak/soak.hpp"
#include "tests/support/simulated_group.hpp"

#include <doctest/doctest.h>

namespace gcs::sim {
namespace {

using namespace std::chrono_literals;
using doctest::Contains;
using protocol::Content;
using protocol::DeliveryEvent;
using protocol::Event;
using protocol::MessageEvent;
using protocol::Node;

std::string_view no_excuse(Deliveries::Index, const Deliveries::Name&) {
    return {};
}

TEST_CASE("a message must arrive once and in order, and `confirmed` must be true") {
    Deliveries deliveries;
    const auto first = deliveries.accept("hut", {"lake"});
    const auto second = deliveries.accept("hut", {"lake"});
    CHECK(deliveries.unmet(no_excuse) == "messages: lake lacks hut's message 0");
    CHECK_THROWS_WITH(deliveries.confirm(first, "lake"), Contains("confirmed: "));
    SUBCASE("twice") {
        deliveries.arrive(first, "lake");
        CHECK_THROWS_WITH(deliveries.arrive(first, "lake"), Contains("duplicate: "));
    }
    SUBCASE("with one left out") {
        CHECK_THROWS_WITH(deliveries.arrive(second, "lake"), Contains("messages: "));
    }
    SUBCASE("the wrong way round") {
        deliveries.excuse(first, excuse::failed);
        deliveries.arrive(second, "lake");
        CHECK_THROWS_WITH(deliveries.arrive(first, "lake"), Contains("order: "));
    }
}

TEST_CASE("an urgent message may come early, but not late") {
    Deliveries deliveries;
    const auto before = deliveries.accept("hut", {"lake"});
    const auto urgent = deliveries.accept("hut", {"lake"});
    const auto after = deliveries.accept("hut", {"lake"});
    deliveries.let_overtake(urgent);
    SUBCASE("early") {
        for (const auto message : {urgent, before, after}) {
            deliveries.arrive(message, "lake");
        }
        CHECK(deliveries.unmet(no_excuse).empty());
    }
    SUBCASE("late") {
        deliveries.arrive(before, "lake");
        CHECK_THROWS_WITH(deliveries.arrive(after, "lake"), Contains("messages: "));
    }
}

TEST_CASE("a gap excuses only so many messages as it counts, and only if it is due") {
    Deliveries deliveries;
    deliveries.accept("hut", {"lake"});
    SUBCASE("not due") {
        deliveries.report_gap("lake", "hut", 1, [](Deliveries::Index) { return false; });
        CHECK(deliveries.unmet(no_excuse).starts_with("gap: "));
    }
    SUBCASE("too small") {
        deliveries.accept("hut", {"lake"});
        deliveries.report_gap("lake", "hut", 1, [](Deliveries::Index) { return true; });
        CHECK(deliveries.unmet(no_excuse) == "messages: lake lacks hut's message 1");
    }
    SUBCASE("from before the message") {
        deliveries.report_gap("lake", "hut", 2, [](Deliveries::Index) { return true; });
        CHECK(deliveries.unmet(no_excuse).empty());
        deliveries.accept("hut", {"lake"});
        CHECK(deliveries.unmet(no_excuse) == "messages: lake lacks hut's message 1");
    }
}

TEST_CASE("what happens to a member excuses no later message") {
    Deliveries deliveries;
    deliveries.accept("hut", {"lake"});
    deliveries.excuse_all_to("lake", excuse::member_gone);
    const auto later = deliveries.accept("hut", {"lake"});
    CHECK(deliveries.unmet(no_excuse) == "messages: lake lacks hut's message 1");
    deliveries.arrive(later, "lake");
    CHECK(deliveries.tally(no_excuse).demanded == 1);
    CHECK(deliveries.tally(no_excuse).all() == 2);
}

TEST_CASE("a soak fails if it has excused too much") {
    const auto tally = [](std::size_t demanded) {
        return Tally{demanded, {{excuse::member_gone, 100'000 - demanded}}};
    };
    CHECK(has_demanded_enough(Profile::faults, tally(90'000)));
    CHECK_FALSE(has_demanded_enough(Profile::faults, tally(89'999)));
    CHECK_FALSE(has_demanded_enough(Profile::strict, tally(89'999)));
    CHECK_FALSE(has_demanded_enough(Profile::gateway_leader, tally(70'000)));
    CHECK_FALSE(has_demanded_enough(Profile::nearby, tally(70'000)));
}

struct AuditedGroup : test::SimulatedGroup {
    AuditedGroup() : SimulatedGroup(3) {}

    void forge(std::size_t site, const Event& event) {
        world.tell(&Observer::on_event, world.sites()[site], event);
    }
};

TEST_CASE_FIXTURE(AuditedGroup, "the open soak finds what is wrong with a message") {
    auditor.send(world.sites()[0], 20);
    MessageEvent message = events_at<MessageEvent>(0).at(0);
    CHECK(auditor.unsettled() == "messages: node1 lacks node0's message 0");
    SUBCASE("invented") {
        message.content.bytes.back() ^= 1;
        CHECK_THROWS_WITH(forge(1, message), Contains("invented: "));
    }
    SUBCASE("twice") {
        world.run_for(1min);
        CHECK_THROWS_WITH(forge(1, message), Contains("duplicate: "));
    }
    SUBCASE("confirmed too soon") {
        CHECK_THROWS_WITH(
            forge(0, DeliveryEvent{message.group.id, message.id, world.sites()[1].id(),
                                   protocol::Delivery::confirmed}),
            Contains("confirmed: "));
    }
    SUBCASE("given up while its author is there") {
        world.network.held = {{0, 1}};
        auditor.send(world.sites()[0], 20);
        world.run_for(5min);
        forge(1, protocol::GapEvent{message.group, message.from, 1});
        CHECK(auditor.unsettled().starts_with("gap: "));
    }
}

TEST_CASE_FIXTURE(AuditedGroup, "the open soak demands a phone's copy") {
    Site& host = world.sites()[1];
    host.act([&](Node& node) {
        node.groups.add_phone(name, {world.phone("guide")});
        node.links.receive_text(host.text_from(world.phone("guide"), "YES"));
    });
    world.run_for(1h);
    world.network.held.insert({0, 1});
    auditor.say(world.sites()[0], "   Snow");
    world.run_for(1min);
    forge(1, events_at<MessageEvent>(0).at(0));
    CHECK(auditor.unsettled() == "messages: guide@node1 lacks node0's message 0");
}

TEST_CASE_FIXTURE(AuditedGroup, "the open soak finds views, a circle and traffic that are wrong") {
    REQUIRE(auditor.unsettled() == "");
    SUBCASE("a dead node is shown as up") {
        world.sites()[2].power_off();
        CHECK(auditor.unsettled().starts_with("views: "));
    }
    SUBCASE("a node can be heard by nobody") {
        world.sites()[2].set_coverage(false);
        world.run_for(10min);
        CHECK(auditor.unsettled() == "circle: node2 is not monitored");
    }
    SUBCASE("there is talk") {
        auditor.begin_calm();
        auditor.send(world.sites()[0], 20);
        world.run_for(1min);
        CHECK(auditor.unsettled().starts_with("traffic: "));
    }
}

TEST_CASE("the gateway soak finds a forgery and a needless gap") {
    OverlayTestbed bed(2, 2, protocol::gateway::Spreading::leader);
    GatewayAuditor auditor(bed.world, bed.deployment);
    for (const std::size_t index : {0U, 1U}) {
        bed.join(bed.client(index), "g", bed.gateway(index));
        bed.world.run_for(20min);
    }
    REQUIRE(auditor.unsettled({"g"}) == "");
    const auto forge = [&bed](const Event& event) {
        bed.world.tell(&Observer::on_event, bed.client(1), event);
    };
    SUBCASE("forgery") {
        auditor.send(bed.client(0), "g");
        CHECK_THROWS_WITH(forge(MessageEvent{{{}, "g"},
                                             {},
                                             own_member_of(bed.gateway(0).profile()),
                                             {Content::Kind::text, to_bytes("0")}}),
                          Contains("forgery: "));
    }
    SUBCASE("gap") {
        auditor.send(bed.client(0), "g");
        forge(protocol::GapEvent{{{}, "g"}, own_member_of(bed.client(0).profile()), 1});
        CHECK(auditor.unsettled({"g"}).starts_with("gap: "));
    }
}

TEST_CASE("the gateway soak finds a needless notice of loss to a phone") {
    OverlayTestbed bed(2, 0, protocol::gateway::Spreading::leader);
    GatewayAuditor auditor(bed.world, bed.deployment);
    Site& gateway = bed.gateway(0);
    const protocol::Phone phone = bed.world.phone("anna");
    auditor.phones()["anna"].group = "g";
    bed.join(gateway, "g", gateway);
    bed.world.run_for(20min);
    gateway.act([&](Node& node) { node.groups.add_phone("g", {phone}); });
    gateway.act([&](Node& node) { node.links.receive_text(gateway.text_from(phone, "yes")); });
    bed.join(bed.gateway(1), "g", bed.gateway(1));
    bed.world.run_for(20min);
    REQUIRE(auditor.unsettled({"g"}) == "");
    auditor.send(bed.gateway(1), "g");
    bed.world.tell(&Observer::on_text, gateway,
                   protocol::TextToPhone{.to = phone,
                                         .text = "1 message from g1 did not get through.",
                                         .gap_in = protocol::GroupId()});
    const std::string fault = auditor.unsettled({"g"});
    CAPTURE(fault);
    CHECK(fault.starts_with("gap: anna"));
}

TEST_CASE("the gateway soak finds a group with no coordinator") {
    OverlayTestbed bed(2, 2, protocol::gateway::Spreading::flood);
    GatewayAuditor auditor(bed.world, bed.deployment);
    for (const std::size_t index : {0U, 1U}) {
        bed.join(bed.client(index), "g", bed.gateway(index));
        bed.world.run_for(20min);
    }
    // Gateways that flood have none.
    bed.deployment.spreading = protocol::gateway::Spreading::leader;
    CHECK(auditor.unsettled({"g"}) == "coordinator: g has none");
}

TEST_CASE("a soak finds an idle group that costs too much") {
    CHECK(describe_idle_cost(32, 1).empty());
    CHECK(describe_idle_cost(33, 1).starts_with("quiet: "));
}

} // namespace
} // namespace gcs::sim
