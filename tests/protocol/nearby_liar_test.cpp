// A member that holds valid keys, and calls what no honest one would.

#include "protocol/modes/nearby/calls.hpp"
#include "protocol/wire/packet.hpp"
#include "sim/virtual_time/world.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol::nearby {
namespace {

using namespace std::chrono_literals;
using sim::Site;

/// Three nodes share a view, which the first leads. The fourth is out of range.
struct Bench : sim::Observer {
    static constexpr const char* name = "g";

    Bench() {
        world.form_group(name, world.start_sites(4), Mode::nearby);
        world.run_for(1h);
        world.observe(*this);
        for (Site& any : world.sites()) {
            world.field.place(any,
                              any.index() < 3 ? 10.0 * static_cast<double>(any.index()) : 1000.0);
        }
        world.run_for(10s);
        id = site(0).show(name).value().id.value();
        REQUIRE(views[1].members.size() == 3);
    }

    Site& site(std::size_t index) { return world.sites()[index]; }
    ShortId member(std::size_t index) { return short_id(own_member(site(index).id())); }

    void lie(std::size_t liar, std::size_t victim, const Call& call) {
        Bytes body = encode(id);
        append(body, encode_call(call));
        const Bytes packet =
            seal(random_nonce(PacketKind::call, world.dice), body,
                 site(liar).identity().agree(site(victim).identity().key()).value().sending);
        site(victim).act([&](Node& node) {
            REQUIRE(node.links.receive_datagram(packet, sim::Field::endpoint_of(liar)));
        });
    }

    Item message(Serial serial) {
        return {views[1].view, serial,
                ViewMessage{world.dice.draw<MessageId>(), {Content::Kind::data, {1}}}};
    }

    void on_event(Site& at, const Event& event) override {
        if (const auto* view = std::get_if<NearbyEvent>(&event)) {
            views[at.index()] = *view;
        }
        messages[at.index()] += std::holds_alternative<MessageEvent>(event) ? 1 : 0;
    }

    sim::World world{1};
    GroupId id;
    std::map<std::size_t, NearbyEvent> views;
    std::map<std::size_t, int> messages;
};

TEST_CASE_FIXTURE(Bench, "an order into the last view that there is leaves nobody alone for good") {
    lie(0, 1, Item{views[1].view, 0, {}, Order{Cause::split, {{0x7FFF'FFFF}, {{member(1)}}}}});
    world.run_for(1min);
    CHECK(views[1].members.size() == 3);
    CHECK(views[1].view.number < 100);
}

TEST_CASE_FIXTURE(Bench, "items of views that never come leave room for those of others") {
    for (ViewNumber number = 1000; number < 4000; ++number) {
        lie(3, 1, Item{{number}});
    }
    lie(2, 1, message(1));
    lie(2, 1, message(0));
    CHECK(messages[1] == 2);
}

TEST_CASE_FIXTURE(Bench, "nothing is delivered from behind a flush") {
    lie(2, 1, message(1));
    lie(2, 1, Item{views[1].view});
    CHECK(messages[1] == 0);
}

TEST_CASE_FIXTURE(Bench, "a lead does not change where a member of the view is reached") {
    lie(1, 0, Lead{views[0].view, member(2), sim::Field::endpoint_of(3)});
    site(0).act([](Node& node) {
        node.messages.send(name, {.content = {Content::Kind::data, {1}}, .is_for_view = true});
    });
    world.run_for(100ms);
    CHECK(messages[2] == 1);
}

TEST_CASE_FIXTURE(Bench, "a roll with a row from outside the view is not taken") {
    site(0).crash();
    world.run_for(1500ms);
    for (Serial serial = 1; serial < 100; ++serial) {
        lie(0, 1, MapUpdate{serial, {views[1].view, {{member(3), {}, Spot()}}}});
    }
    site(1).act([this](const Node& node) {
        CHECK(!node.reports.overview(id).value().nodes.at(own_member(site(3).id())).offset);
    });
}

} // namespace
} // namespace gcs::protocol::nearby
