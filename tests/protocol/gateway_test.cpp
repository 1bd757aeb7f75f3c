#include "protocol/base/limits.hpp"
#include "protocol/modes/gateway/records.hpp"
#include "sim/soak/gateway_auditor.hpp"
#include "tests/protocol/gateway_fixture.hpp"

#include <doctest/doctest.h>

namespace gcs::sim {
namespace {

TEST_CASE("flood costs ten control messages a move, and leader fewer") {
    CHECK(measure_moves(10, 20, Spreading::flood).control == 10);
    CHECK(measure_moves(10, 20, Spreading::leader).control < 5);
}

TEST_CASE("a message costs its sender one SMS, and a gateway without members nothing") {
    for (const Spreading spreading : {Spreading::flood, Spreading::leader}) {
        Overlay overlay(spreading);
        overlay.bed.reset();
        Overlay::say(overlay.bed.client(0), "hello");
        overlay.wait(1h);
        CHECK(overlay.heard["c4"] == Words{"hello"});
        CHECK(overlay.bed.sms == std::map<Network::Route, std::size_t>{{{3, 0}, 1}, {{1, 4}, 1}});
        CHECK(overlay.bed.tallies[1].relays == 1);
        CHECK(overlay.bed.tallies[2].relays == 0);
    }
}

TEST_CASE("an idle client and its gateway each pay one SMS a heartbeat") {
    Overlay overlay;
    overlay.wait(24h);
    overlay.bed.reset();
    overlay.wait(10 * 6h + 10min);
    CHECK(overlay.bed.sms == std::map<Network::Route, std::size_t>{
                                 {{3, 0}, 10}, {{0, 3}, 10}, {{4, 1}, 10}, {{1, 4}, 10}});
}

TEST_CASE("a client that only listens pays one SMS a heartbeat, which is not answered") {
    Overlay overlay;
    overlay.bed.reset();
    for (int hour = 0; hour < 60; ++hour) {
        Overlay::say(overlay.bed.client(0), "tick");
        overlay.wait(1h);
    }
    CHECK(overlay.bed.sms.at({4, 1}) == 10);
    CHECK(overlay.bed.sms.at({1, 4}) == 60);
}

TEST_CASE("an urgent message and a welcome overtake what other groups have waiting") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    bed.join(bed.gateway(0), "g", bed.gateway(0));
    for (Site* member : {&bed.gateway(0), &bed.client(0)}) {
        bed.join(*member, "alarm", bed.gateway(0));
    }
    overlay.wait(20min);
    for (int index = 0; index < 30; ++index) {
        bed.gateway(0).act([&](Node& node) {
            Bytes noise(300);
            bed.world.dice.fill(noise);
            node.messages.send("g", {{Content::Kind::data, noise}});
        });
    }
    bed.gateway(0).act([](Node& node) {
        node.messages.send("alarm",
                           {{Content::Kind::text, to_bytes("fire")}, protocol::Urgency::urgent});
    });
    bed.join(bed.client(2), "alarm", bed.gateway(0));
    overlay.wait(1min);
    CHECK(std::ranges::count(overlay.heard["c3"], "fire") == 1);
    CHECK(bed.client(2).is_member("alarm"));
    CHECK(overlay.heard["c3"].size() < 10);
}

TEST_CASE("of a gateway's datagrams, only those with ordinary messages can wait") {
    for (const auto urgency : {protocol::Urgency::ordinary, protocol::Urgency::urgent}) {
        Overlay overlay;
        overlay.bed.gateway(0).act([urgency](Node& node) {
            const auto can_wait = [&node] { return node.take_effects().datagrams.at(0).can_wait; };
            node.groups.join_at_gateway("g", std::nullopt);
            CHECK(!can_wait());
            node.messages.send("g", {{Content::Kind::text, to_bytes("hello")}, urgency});
            CHECK(can_wait() == (urgency == protocol::Urgency::ordinary));
        });
    }
}

TEST_CASE("a newcomer is sent nothing from before its time") {
    for (const Spreading spreading : {Spreading::flood, Spreading::leader}) {
        Overlay overlay(spreading);
        Overlay::say(overlay.bed.client(0), "before");
        overlay.wait(5min);
        overlay.join(2, 2);
        Overlay::say(overlay.bed.client(0), "after");
        overlay.wait(24h);
        CHECK(overlay.heard["c5"] == Words{"after"});
        CHECK(overlay.missed.empty());
    }
}

TEST_CASE("a gateway keeps no message past its retention") {
    Overlay overlay;
    Overlay::say(overlay.bed.client(0), "old");
    overlay.wait(2h);
    Overlay::say(overlay.bed.client(0), "new");
    overlay.wait(10min);
    overlay.bed.gateway(0).act([&overlay](Node& node) {
        const Time limit = overlay.bed.gateway(0).now() - 1h;
        REQUIRE(node.oldest_kept().value() < limit);
        node.forget_older_than(limit);
        CHECK(node.oldest_kept().value() > limit);
    });
}

TEST_CASE("what a gateway has taken and not passed on is sent again by its author") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    bed.world.internet.offline.insert(0);
    Overlay::say(bed.client(0), "swallowed");
    overlay.wait(20s);
    bed.gateway(0).power_off();
    overlay.wait(8h);
    CHECK(overlay.heard["c4"] == Words{"swallowed"});
    CHECK(overlay.places_at(1) == "c3@g1 c4@g1");
}

TEST_CASE("a client that was away is told how many messages were no longer kept") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    bed.join(bed.gateway(1), "g", bed.gateway(1));
    bed.client(0).act([](Node& node) { node.groups.leave("g"); });
    overlay.wait(5min);
    bed.client(1).power_off();
    overlay.wait(7h);
    bed.gateway(1).act([](Node& node) {
        for (std::size_t index = 0; index < protocol::limits::logged_messages + 6; ++index) {
            node.messages.send("g", {{Content::Kind::data, {0xFF}}});
        }
    });
    bed.client(1).start();
    overlay.wait(2h);
    CHECK(overlay.missed["c4"] == 6);
    CHECK(overlay.heard["c4"].size() == protocol::limits::logged_messages);
}

TEST_CASE("a message whose number a restored client has used before still arrives") {
    Overlay overlay;
    Site& client = overlay.bed.client(0);
    client.back_up();
    Overlay::say(client, "first life");
    overlay.wait(5min);
    client.restore(false);
    client.start();
    Overlay::say(client, "second life");
    overlay.wait(7h);
    CHECK(overlay.heard["c4"] == Words{"first life", "second life"});
}

TEST_CASE("a restored gateway serves its clients again, and repeats nothing to them") {
    Overlay overlay;
    Site& gateway = overlay.bed.gateway(1);
    gateway.back_up();
    Overlay::say(overlay.bed.client(0), "one");
    overlay.join(2, 1);
    gateway.restore();
    gateway.start();
    overlay.wait(14h);
    Overlay::say(overlay.bed.client(0), "two");
    overlay.wait(14h);
    CHECK(overlay.heard["c4"] == Words{"one", "two"});
    CHECK(overlay.heard["c5"] == Words{"two"});
    CHECK(overlay.places_at(0) == "c3@g0 c4@g1 c5@g1");
}

TEST_CASE("gateways can change their way of spreading") {
    for (const Spreading first : {Spreading::flood, Spreading::leader}) {
        Overlay overlay(first);
        Deployment& deployment = overlay.bed.deployment;
        deployment.spreading = first == Spreading::flood ? Spreading::leader : Spreading::flood;
        deployment.set_gateways(deployment.gateways());
        overlay.wait(1h);
        overlay.join(2, 2);
        for (const std::size_t gateway : {0U, 1U, 2U}) {
            CHECK(overlay.places_at(gateway) == "c3@g0 c4@g1 c5@g2");
        }
    }
}

TEST_CASE("a client's new number reaches its gateway and the others") {
    Overlay overlay;
    overlay.bed.client(0).change_sim();
    overlay.wait(20min);
    Overlay::say(overlay.bed.client(1), "still there?");
    overlay.wait(5min);
    CHECK(overlay.heard["c3"] == Words{"still there?"});
    const auto members = overlay.bed.client(1).show("g").value().members;
    CHECK(std::ranges::count(members, overlay.bed.client(0).number(), &protocol::Member::number) ==
          1);
}

TEST_CASE("a node that is no client costs a gateway nothing, and gives up after a week") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    for (Site* gateway : bed.deployment.gateways()) {
        Equipment equipment = gateway->equipment();
        equipment.gateway.serving = {Spreading::leader, {bed.client(0).id(), bed.client(1).id()}};
        gateway->equip(equipment);
    }
    bed.reset();
    overlay.join(2, 0);
    overlay.wait(8 * 24h);
    CHECK(overlay.heard["c5"] == Words{"expired"});
    CHECK(bed.sms.contains({5, 2}));
    CHECK(std::ranges::none_of(bed.sms, [](const auto& row) { return row.first.second == 5; }));
    bed.reset();
    overlay.wait(24h);
    CHECK(std::ranges::none_of(bed.sms, [](const auto& row) { return row.first.first == 5; }));
}

TEST_CASE("a phone moves by way of its own gateway, and misses nothing") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    overlay.add_phone(bed.gateway(0));
    CHECK(overlay.text(bed.gateway(0), "move"));
    CHECK(overlay.texts.back() == "To change your gateway, text MOVE and one of g1, g2.");
    CHECK(overlay.text(bed.gateway(0), "Move the truck"));
    CHECK(overlay.text(bed.gateway(0), " Move  G2. "));
    const std::string code = overlay.code();
    overlay.texts.clear();
    Overlay::say(bed.client(1), "as it moves");
    overlay.wait(9s);
    CHECK(overlay.text(bed.gateway(2), code));
    CHECK(overlay.text(bed.gateway(2), code));
    CHECK(overlay.text(bed.gateway(2), "here now"));
    std::ranges::sort(overlay.texts);
    CHECK(overlay.texts ==
          Words{"This number now serves you in g. Please text only here.", "c4: as it moves"});
    CHECK(overlay.heard["c3"] == Words{"Move the truck", "as it moves", "here now"});
    CHECK(overlay.places_at(0) == "c3@g0 c4@g1 g0@g0 maria@g2");

    CHECK(overlay.text(bed.gateway(0), "STOP"));
    CHECK(overlay.texts.back().starts_with("You have left g"));
    CHECK(overlay.places_at(0) == "c3@g0 c4@g1 g0@g0");
}

TEST_CASE("forged requests get one code an hour, which takes three guesses") {
    Overlay overlay;
    Site& other = overlay.bed.gateway(1);
    overlay.add_phone(overlay.bed.gateway(0));
    overlay.texts.clear();
    for (int index = 0; index < 5; ++index) {
        overlay.text(other, "MOVE");
    }
    REQUIRE(overlay.texts.size() == 1);
    for (const char* guess : {"000000", "000001", "000002"}) {
        CHECK(!overlay.text(other, guess));
    }
    CHECK(!overlay.text(other, overlay.code()));
    CHECK(overlay.places_at(1).ends_with("maria@g0"));
    overlay.wait(1h);
    overlay.text(other, "MOVE");
    CHECK(overlay.text(other, overlay.code()));
    CHECK(overlay.places_at(1).ends_with("maria@g1"));
}

TEST_CASE("a phone can leave a gateway that is dead") {
    Overlay overlay;
    Site& other = overlay.bed.gateway(1);
    overlay.add_phone(overlay.bed.gateway(0));
    overlay.bed.gateway(0).power_off();
    overlay.text(other, "MOVE");
    overlay.text(other, overlay.code());
    overlay.wait(30min);
    Overlay::say(overlay.bed.client(1), "there you are");
    overlay.wait(1min);
    CHECK(overlay.texts.back() == "c4: there you are");
}

TEST_CASE("a STOP holds at any moment of a move") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    Site& old = bed.gateway(0);
    Site& other = bed.gateway(1);
    const protocol::Phone phone = overlay.add_phone(old);
    overlay.text(other, "MOVE");
    SUBCASE("before the handover") {
        other.act([&](Node& node) {
            node.links.receive_text(other.text_from(phone, overlay.code()));
            CHECK(node.links.receive_text(other.text_from(phone, "STOP")));
        });
    }
    SUBCASE("while the old gateway is off") {
        old.power_off();
        overlay.text(other, overlay.code());
        overlay.wait(1h);
        CHECK(overlay.text(other, "STOP"));
        old.start();
    }
    SUBCASE("to the old gateway, while the new one is off") {
        overlay.text(other, overlay.code());
        other.power_off();
        overlay.wait(7h);
        CHECK(overlay.text(old, "STOP"));
        other.start();
    }
    overlay.wait(7h);
    Overlay::say(bed.client(0), "after the STOP");
    overlay.wait(1h);
    CHECK(overlay.texts.back().starts_with("You have left g"));
    CHECK(overlay.places_at(0).find("maria") == std::string::npos);
}

TEST_CASE("a client can be made a gateway") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    std::vector<Site*> gateways = bed.deployment.gateways();
    gateways.push_back(&bed.client(0));
    Site& other = bed.client(1);
    bed.deployment.set_gateways(gateways);
    overlay.wait(1h);
    Overlay::say(other, "promoted?");
    overlay.wait(10min);
    CHECK(overlay.heard["c3"] == Words{"promoted?"});
    CHECK(overlay.places_at(1) == "c3@c3 c4@g1");
}

TEST_CASE("direct messages to a gateway's own member outlast a move") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    bed.join(bed.gateway(0), "g", bed.gateway(0));
    overlay.wait(5min);
    bed.client(0).act([](Node& node) {
        for (const char* text : {"a", "b"}) {
            node.messages.send(
                "g", {.content = {Content::Kind::text, to_bytes(text)}, .is_direct = true});
        }
        node.groups.change_gateway("g2");
    });
    overlay.wait(10min);
    CHECK(overlay.heard["g0"] == Words{"a", "b"});
}

TEST_CASE("a direct message waits for the news of its author, also if that is a gateway") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    bed.world.network.held = {{1, 4}};
    bed.join(bed.gateway(0), "g", bed.gateway(0));
    overlay.wait(1min);
    bed.reset();
    Overlay::say_directly(bed.gateway(0), "early");
    overlay.wait(1min);
    CHECK(overlay.heard["c3"] == Words{"early"});
    CHECK(overlay.heard["c4"].empty());
    bed.world.network.held.clear();
    bed.world.network.retry_stored();
    overlay.wait(1h);
    CHECK(overlay.heard["c4"] == Words{"early"});
    CHECK(bed.sms == std::map<Network::Route, std::size_t>{{{0, 3}, 1}, {{0, 4}, 1}});
}

TEST_CASE("a direct message that waits is no sign of life") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    bed.world.network.cut = {{0, 3}};
    bed.join(bed.gateway(0), "g", bed.gateway(0));
    overlay.wait(1min);
    bed.world.network.cut.clear();
    Overlay::say_directly(bed.gateway(0), "early");
    overlay.wait(20s);
    REQUIRE(bed.client(0).saved_rows("inbound records") == 1);
    bed.world.network.cut = {{0, 3}, {1, 3}, {2, 3}};
    overlay.wait(48h);
    CHECK(overlay.revivals == 0);
}

TEST_CASE("a direct message is shown and asked about under its group") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    bed.join(bed.gateway(0), "g", bed.gateway(0));
    overlay.wait(5min);
    const protocol::GroupId group = protocol::gateway::group_id("g");
    protocol::MessageId id;
    bed.client(0).act([&](Node& node) {
        id = node.messages.send(
            "g", {.content = {Content::Kind::text, to_bytes("hello")}, .is_direct = true});
        CHECK(node.messages.waiting().at(0).group == group);
        CHECK(node.reports.label(protocol::gateway::direct_stream(group)).id == group);
    });
    overlay.wait(5min);
    bed.client(0).act([&](Node& node) {
        CHECK(node.messages.still_owed(group, id).size() == 2);
        node.messages.ask_about(group, id);
    });
    overlay.wait(5min);
    bed.client(0).act([&](Node& node) { CHECK(node.messages.still_owed(group, id).empty()); });
}

TEST_CASE("one who has left is not heard directly") {
    Overlay overlay;
    Site& leaver = overlay.bed.client(1);
    leaver.back_up();
    leaver.act([](Node& node) { node.groups.leave("g"); });
    overlay.wait(1h);
    overlay.bed.world.network.cut = {{4, 0}, {4, 1}, {4, 2}};
    leaver.restore(false);
    leaver.start();
    Overlay::say_directly(leaver, "psst");
    overlay.wait(1h);
    CHECK(overlay.heard["c3"].empty());
}

TEST_CASE("queued messages can be cancelled, and only one that is not the latest leaves a gap") {
    Overlay overlay;
    overlay.add_phone(overlay.bed.gateway(1));
    overlay.wait(20min);
    overlay.texts.clear();
    overlay.bed.client(0).act([](Node& node) {
        const auto send = [&node](const char* text) {
            return node.messages.send("g", {{Content::Kind::text, to_bytes(text)}});
        };
        const auto first = send("cancelled");
        send("kept");
        const auto direct = node.messages.send(
            "g", {.content = {Content::Kind::text, to_bytes("direct")}, .is_direct = true});
        const std::set chosen{first, direct, send("cancelled too")};
        CHECK(node.messages.unsent().size() == 4);
        CHECK(node.messages.cancel(chosen) == chosen);
        send("next");
    });
    overlay.wait(1h);
    CHECK(overlay.heard["c4"] == Words{"kept", "next"});
    CHECK(overlay.missed["c4"] == 1);
    CHECK(overlay.texts == Words{"1 message from c3 did not get through.", "c3: kept", "c3: next"});
}

TEST_CASE("the auditor finds a repeat, an overtaking, a loss and a wrong view") {
    OverlayTestbed bed(1, 2, Spreading::leader);
    GatewayAuditor auditor(bed.world, bed.deployment);
    for (const std::size_t index : {0U, 1U}) {
        bed.join(bed.client(index), "g", bed.gateway(0));
    }
    CHECK(auditor.unsettled({"g"}).starts_with("views: "));
    bed.world.run_for(10min);
    CHECK(auditor.unsettled({"g"}).empty());
    auditor.send(bed.client(0), "g");
    auditor.send(bed.client(0), "g");
    CHECK(auditor.unsettled({"g"}) == "messages: c2 in g lacks c1 in g's message 0");
    const auto deliver = [&bed](const std::string& text) {
        const protocol::Event event = protocol::MessageEvent{{{}, "g"},
                                                             {},
                                                             own_member_of(bed.client(0).profile()),
                                                             {Content::Kind::text, to_bytes(text)}};
        bed.world.tell(&Observer::on_event, bed.client(1), event);
    };
    CHECK_THROWS_WITH(deliver("1"), "messages: c2 in g lacks c1 in g's message 0");
    CHECK_THROWS_WITH(deliver("1"), "duplicate: c2 in g gets message 1 again");
    CHECK_THROWS_WITH(deliver("0"), "order: c2 in g gets message 0 after a later one of c1 in g's");
}

TEST_CASE("records keep their bytes, and absurd ones are refused") {
    using namespace protocol::gateway;
    const PackedMessage message{300, {{0xAB, 0xCD}}, {0x40, 'h', 'i'}};
    CHECK(to_hex(write_record(Submission{message})) == "0dac02abcd0340686900");
    CHECK(to_hex(write_record(Copy{7, {{1, 2, 3, 4, 5, 6}}, message})) ==
          "1007010203040506ac02abcd03406869");
    CHECK(read_record(write_record(Attach{.hop = 1, .group_name = "g"})).has_value());
    CHECK(!read_record(write_record(Attach{.hop = 1U << 30, .group_name = "g"})));
    CHECK(!read_record(write_record(Attach{.hop = 1, .group_name = "a\nb"})));
    CHECK(!read_record(write_record(Submission{{0, {}, {0x40, 'h'}}})));
    const Entry phone_without_number{.name = "p", .is_phone = true, .gateway_name = "g", .hop = 1};
    CHECK(!read_record(write_record(Briefing{.entries = {phone_without_number}})));
    CHECK(group_id("Pumps") == group_id("pumps"));
    CHECK(is_group_stream(group_id("pumps")));
    CHECK(direct_stream({{0x81, 2, 3, 4, 5, 6}}) == protocol::GroupId{{1, 2, 3, 4, 5, 6}});
}

} // namespace
} // namespace gcs::sim
