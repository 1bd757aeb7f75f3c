#include "protocol/base/limits.hpp"
#include "sim/soak/nearby_auditor.hpp"
#include "sim/soak/soak.hpp"

#include <doctest/doctest.h>

namespace gcs::sim {
namespace {

using namespace protocol;

/// A roster under audit, whose members stand on a line.
struct Convoy : Observer {
    static constexpr const char* name = "g";

    explicit Convoy(const std::vector<Metres>& places, const Terrain& terrain = {},
                    std::uint64_t seed = 1)
        : world(seed) {
        world.field.terrain = terrain;
        world.ip_timers = {.failover = 30s, .keepalive = 6h};
        world.form_group(name, world.start_sites(places.size(), {.ip = IpAccess::behind_nat}),
                         Mode::nearby);
        world.run_for(1h);
        world.observe(*this);
        for (Site& site : world.sites()) {
            world.field.place(site, places[site.index()]);
        }
    }

    Site& operator[](std::size_t index) { return world.sites()[index]; }
    Party view_at(std::size_t index) { return auditor.view_of((*this)[index]); }
    void drive(std::size_t index, double speed, Duration span) {
        world.field.steer((*this)[index], speed);
        world.run_for(span);
        world.field.steer((*this)[index], 0);
    }
    std::size_t rows_written() {
        std::size_t rows = 0;
        for (const Site& site : world.sites()) {
            rows += site.rows_written();
        }
        return rows;
    }

    void on_event(Site& site, const Event& event) override {
        if (const auto* view = std::get_if<NearbyEvent>(&event)) {
            views[site.index()].push_back(*view);
        }
    }

    World world;
    NearbyAuditor auditor{world, name};
    std::map<SiteIndex, std::vector<NearbyEvent>> views;
};

std::string property_broken_by(const std::function<void()>& run) {
    try {
        run();
    } catch (const BrokenInvariant& error) {
        const std::string text = error.what();
        return text.substr(0, text.find(':'));
    }
    return "none";
}

std::size_t changes_while_hovering(Metres centre, const Terrain& terrain) {
    Convoy convoy({0, 80}, terrain);
    convoy.world.run_for(10s);
    convoy.drive(1, (centre - 8 - 80) / 10, 10s);
    const std::size_t before = convoy.views[1].size();
    for (int swing = 0; swing < 20; ++swing) {
        convoy.drive(1, 4, 4s);
        convoy.drive(1, -4, 4s);
    }
    return convoy.views[1].size() - before;
}

TEST_CASE("a node that hovers at the boundary leaves once, and would shuttle without the gap") {
    CHECK(changes_while_hovering(116, {}) == 1);
    CHECK(changes_while_hovering(92.8, {}) == 0);
    Terrain no_gap;
    no_gap.rules.chosen_merge_distance = 115.9;
    CHECK(changes_while_hovering(116, no_gap) > 20);
}

TEST_CASE("noisy fixes at the boundary do not make a node shuttle") {
    Convoy convoy({0, 60}, {.fix_error = 5});
    convoy.world.run_for(10s);
    convoy.drive(1, 4.6, 10s);
    convoy.world.run_for(5min);
    CHECK(convoy.views[1].size() == 3);
}

TEST_CASE("however hellos cross, all who are close merge, and mostly many in one step") {
    using enum Terrain::Pace;
    constexpr std::array paces{by_hops, slowest, erratic};
    std::size_t changes = 0;
    constexpr std::size_t seeds = 30;
    for (std::size_t seed = 1; seed <= seeds; ++seed) {
        Convoy convoy({0, 10, 20, 30, 40}, {.pace = paces.at(seed % paces.size())}, seed);
        convoy.world.run_for(8s);
        CHECK(convoy.view_at(4) == Party{0, 1, 2, 3, 4});
        changes += convoy.views[0].size() - 1;
    }
    CHECK(changes <= 2 * seeds);
}

TEST_CASE("positions cause no SMS, and no write to any disk") {
    Convoy convoy({0, 50, 100});
    convoy.world.run_for(1min);
    REQUIRE(convoy.view_at(0).size() == 3);
    const std::size_t rows = convoy.rows_written();
    const std::size_t datagrams = convoy.world.field.datagrams_sent();
    CHECK(convoy.world.cost_of({}, [&] { convoy.drive(2, -1, 60s); }) == 0);
    CHECK(convoy.rows_written() == rows);
    // A hello from each, and a report and its answer for each but the leader.
    CHECK(convoy.world.field.datagrams_sent() - datagrams == 60 * (3 + 2 * 2));
}

TEST_CASE("a removed member learns no position") {
    Convoy convoy({0, 50});
    convoy.world.run_for(10s);
    const GroupId id = convoy[0].show(Convoy::name).value().id.value();
    // It is never told, and so goes on asking.
    convoy.world.network.cut.insert({0, 1});
    convoy.world.field.rover(convoy[1]).is_jammed = true;
    convoy.auditor.set_excused(true);
    convoy[0].act([](Node& node) { node.groups.remove(Convoy::name, "node1"); });
    convoy.world.run_for(1min);
    convoy.world.field.rover(convoy[1]).is_jammed = false;
    const std::size_t datagrams = convoy.world.field.datagrams_sent();
    convoy.world.run_for(10s);
    CHECK(convoy.view_at(0) == Party{0});
    CHECK(convoy.world.field.datagrams_sent() > datagrams);
    convoy[1].act([&](const Node& node) {
        const auto seen = node.reports.overview(id).value().nodes.at(own_member(convoy[0].id()));
        CHECK(!seen.is_in_view);
        CHECK(seen.offset.value().age > 1min);
    });
}

TEST_CASE("nodes with other bounds stay apart, and say why") {
    Convoy convoy({0, 10});
    convoy.world.field.terrain.told = nearby::Rules{151, 10};
    convoy[1].equip(convoy[1].equipment());
    convoy.world.run_for(10s);
    CHECK(convoy.view_at(0) == Party{0});
    convoy[0].act([&](const Node& node) {
        const auto overview = node.reports.overview(node.reports.show(Convoy::name).id.value());
        CHECK(overview.value().nodes.at(own_member(convoy[1].id())).has_other_rules);
    });
}

TEST_CASE("a message is refused for another view, and when too many lack a receipt") {
    Convoy convoy({0, 10});
    convoy.world.run_for(10s);
    const Content content{Content::Kind::text, to_bytes("hello")};
    CHECK_THROWS_WITH(convoy[0].act([&](Node& node) {
        node.messages.send(Convoy::name, {.content = content, .view = 1});
    }),
                      "a message would be sent in view 2, not in view 1");
    for (std::size_t count = 0; count < limits::unsettled_messages; ++count) {
        convoy.auditor.send(convoy[0], 1);
    }
    CHECK_THROWS_AS(convoy.auditor.send(convoy[0], 1), Refusal);
    convoy.world.run_for(1s);
    convoy.auditor.send(convoy[0], 1);
    convoy.world.run_for(1s);
    convoy.auditor.check_messages();
}

TEST_CASE("a radio that loses a fifth of all loses no message") {
    Convoy convoy({0, 20, 40}, {.pace = Terrain::Pace::erratic, .loss = 0.2, .duplicates = 0.2});
    convoy.auditor.set_excused(true);
    for (std::size_t count = 0; count < 300; ++count) {
        convoy.auditor.send(convoy[count % 3], 10);
        convoy.world.run_for(200ms);
    }
    convoy.world.run_for(20s);
    convoy.auditor.check_messages();
    CHECK(convoy.view_at(0).size() == 3);
    CHECK(convoy.auditor.messages_lost() == 0);
}

TEST_CASE("a radio that replays what it has carried changes no view") {
    Convoy convoy({0, 20, 40}, {.duplicates = 1, .echo = 30s});
    convoy.auditor.watch();
    for (std::size_t count = 0; count < 100; ++count) {
        convoy.auditor.send(convoy[count % 3], 10);
        convoy.world.run_for(600ms);
    }
    convoy.auditor.check_messages();
    CHECK(convoy.view_at(0).size() == 3);
    CHECK(convoy.views[0].size() <= 3);
}

TEST_CASE("whoever stops in good order leaves the others together, and owes them nothing") {
    for (const std::size_t stopping : {0U, 1U}) {
        Convoy convoy({0, 20, 40});
        convoy.world.run_for(10s);
        convoy.auditor.set_excused(true);
        const std::size_t before = convoy.views[2].size();
        convoy[stopping].act([](Node& node) { node.links.leave_views(); });
        convoy.world.run_for(300ms);
        REQUIRE(convoy.views[2].size() == before + 1);
        CHECK(convoy.view_at(2) == Party{1 - stopping, 2});
        CHECK(convoy.views[2].back().cause == nearby::Cause::split);
        CHECK(convoy.views[2].back().unflushed.empty());
    }
}

TEST_CASE("the checks of views can fail, each under its name") {
    const auto verdict_on = [](const std::function<void(Convoy&, NearbyEvent&)>& forge) {
        Convoy convoy({0, 10, 500});
        convoy.world.run_for(10s);
        NearbyEvent event = convoy.views[0].back();
        event.view = {9, {}};
        forge(convoy, event);
        return property_broken_by(
            [&] { convoy.world.tell(&Observer::on_event, convoy[0], event); });
    };
    const auto third = [](Convoy& convoy) { return convoy.views[2].back().members.front(); };
    CHECK(verdict_on([&](Convoy& all, NearbyEvent& view) { view.members.push_back(third(all)); }) ==
          "none");
    CHECK(verdict_on([](Convoy&, NearbyEvent& view) {
              view.members.erase(view.members.begin());
          }) == "Self inclusion");
    CHECK(verdict_on([](Convoy&, NearbyEvent& view) { view.view.number = 2; }) ==
          "Local monotonicity");
    CHECK(verdict_on([](Convoy& all, NearbyEvent&) { all[0].crash(); }) ==
          "Initial membership view");
    CHECK(verdict_on([](Convoy& all, NearbyEvent& view) {
              NearbyEvent other = view;
              other.members = all.views[2].back().members;
              all[2].crash();
              all.world.tell(&Observer::on_event, all[2], other);
          }) == "Membership agreement");
    CHECK(verdict_on([&](Convoy& all, NearbyEvent& view) { view.members.back() = third(all); }) ==
          "Membership change justification");
    CHECK(verdict_on([](Convoy&, NearbyEvent& view) { view.members.pop_back(); }) ==
          "Conditional group split");
}

TEST_CASE("the checks of messages can fail, each under its name") {
    struct Witness : Observer {
        void on_event(Site&, const Event& event) override {
            if (const auto* message = std::get_if<MessageEvent>(&event)) {
                messages.push_back(*message);
            }
        }
        std::vector<MessageEvent> messages;
    } witness;
    Convoy convoy({0, 10});
    convoy.world.run_for(10s);
    convoy.world.observe(witness);
    convoy.auditor.send(convoy[0], 10);
    convoy.auditor.send(convoy[0], 10);
    REQUIRE(witness.messages.size() == 2);
    MessageEvent first = witness.messages[0];
    const auto verdict_on = [&convoy](const Event& event) {
        return property_broken_by(
            [&] { convoy.world.tell(&Observer::on_event, convoy[1], event); });
    };
    CHECK(verdict_on(MessageEvent(witness.messages[1])) == "none");
    CHECK(verdict_on(MessageEvent(witness.messages[1])) == "duplicate");
    CHECK(verdict_on(first) == "order");
    CHECK(verdict_on(DeliveryEvent{first.group.id, first.id, convoy[1].id(), Delivery::failed}) ==
          "told");
    first.id = {};
    CHECK(verdict_on(first) == "invented");
}

TEST_CASE("nodes that are too shy fail to integrate, and too bold ones lose messages") {
    Convoy shy({0, 60}, {.told = {{80, 10}}});
    shy.auditor.watch();
    CHECK(property_broken_by([&] { shy.world.run_for(20s); }) == "Conditional bounded integration");

    Convoy bold({0, 60}, {.told = {{150, 0}}, .has_velocities = false});
    bold.world.run_for(10s);
    const auto talk_and_part = [&] {
        for (int step = 0; step < 100; ++step) {
            bold.auditor.send(bold[0], 1);
            bold.drive(1, 10, 200ms);
        }
    };
    CHECK(property_broken_by(talk_and_part) == "Same view message delivery");
    CHECK(bold.auditor.messages_lost() > 0);
}

TEST_CASE("a leader that is busy with a merge that fails each round still makes another in time") {
    constexpr std::uint64_t bound_by_its_ack = 970000099;
    constexpr std::uint64_t waiting_for_acks = 21;
    CHECK(soak(Profile::nearby, bound_by_its_ack, false).broken == "");
    CHECK(soak(Profile::nearby, waiting_for_acks, false).broken == "");
}

TEST_CASE("the soak fails when the whole range is taken for safe") {
    constexpr std::uint64_t head_on = 6;
    CHECK(soak(Profile::nearby, head_on, false).broken == "");
    CHECK(soak(Profile::nearby_at_full_range, head_on, false)
              .broken.starts_with("Same view message delivery"));
}

} // namespace
} // namespace gcs::sim
