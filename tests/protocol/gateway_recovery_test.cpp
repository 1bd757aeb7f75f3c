// What a restore, or the death of a gateway, must not cost a member of a gateway group.

#include "tests/protocol/gateway_fixture.hpp"

#include <doctest/doctest.h>

namespace gcs::sim {
namespace {

using namespace std::chrono_literals;

TEST_CASE("a restored client's last message arrives, though it leaves before it has found out") {
    Overlay overlay;
    Site& client = overlay.bed.client(0);
    client.back_up();
    Overlay::say(client, "first life");
    overlay.wait(5min);
    SUBCASE("of its restore") {
        client.restore(false);
    }
    SUBCASE("which numbers are free") {
        client.restore(true);
    }
    client.start();
    Overlay::say(client, "goodbye");
    client.act([](Node& node) { node.groups.leave("g"); });
    overlay.wait(7h);
    CHECK(overlay.heard["c4"] == Words{"first life", "goodbye"});
    CHECK(overlay.places_at(1) == "c4@g1");
}

TEST_CASE("the free numbers of a refused run leave no gap") {
    Overlay overlay;
    Site& client = overlay.bed.client(0);
    client.back_up();
    Overlay::say(client, "forgotten");
    overlay.wait(5min);
    client.restore(false);
    client.start();
    Overlay::say(client, "taken");
    Overlay::say(client, "free");
    Overlay::say(client, "free too");
    overlay.wait(7h);
    CHECK(overlay.heard["c4"] == Words{"forgotten", "taken", "free", "free too"});
    CHECK(overlay.missed.empty());
}

TEST_CASE("a client that comes back to its gateway is taken out of a group that it has forgotten") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    Site& client = bed.client(0);
    client.back_up();
    bed.join(client, "forgotten", bed.gateway(0));
    bed.join(bed.client(1), "forgotten", bed.gateway(1));
    overlay.wait(24h);
    client.restore(true);
    bed.world.network.cut = {{client.index(), 0}};
    client.start();
    overlay.move(client, 1);
    bed.world.network.cut.clear();
    overlay.move(client, 0);
    overlay.wait(48h);
    CHECK(describe_places(relayed_at(bed.gateway(1), "forgotten").value().members) == "c4@g1");
}

TEST_CASE("a phone that has moved is not sent a message again under its new number") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    Site& client = bed.client(0);
    overlay.add_phone(bed.gateway(0));
    // In the backup this is still unconfirmed, and so might have been written after it.
    Overlay::say(client, "once");
    client.back_up();
    Overlay::say(client, "forgotten");
    overlay.wait(5min);
    overlay.text(bed.gateway(0), "move g2");
    overlay.text(bed.gateway(2), overlay.code());
    client.restore(false);
    client.start();
    Overlay::say(client, "after");
    overlay.wait(7h);
    CHECK(std::ranges::count(overlay.texts, "c3: once") == 1);
    CHECK(overlay.texts.back() == "c3: after");
}

TEST_CASE("a phone is taken back from a gateway that dies before its handover") {
    Overlay overlay;
    OverlayTestbed& bed = overlay.bed;
    Site& old = bed.gateway(0);
    Site& target = bed.gateway(2);
    const protocol::Phone phone = overlay.add_phone(old);
    overlay.text(old, "move g2");
    target.act(
        [&](Node& node) { node.links.receive_text(target.text_from(phone, overlay.code())); });
    target.power_off();
    overlay.wait(1min);
    overlay.texts.clear();
    Overlay::say(bed.client(1), "meanwhile");
    overlay.wait(1h);
    Words expected{"This number now serves you in g. Please text only here.", "c4: meanwhile"};
    SUBCASE("once that is removed") {
        bed.deployment.set_gateways({&old, &bed.gateway(1)});
        overlay.wait(1h);
    }
    SUBCASE("or has been silent for down_for") {
        overlay.wait(73h);
    }
    SUBCASE("but not after a STOP") {
        CHECK(overlay.text(old, "STOP"));
        overlay.wait(73h);
        expected.clear();
    }
    CHECK(overlay.texts == expected);
}

} // namespace
} // namespace gcs::sim
