#include "protocol/base/limits.hpp"
#include "sim/money/cost_table.hpp"
#include "sim/soak/strict_auditor.hpp"
#include "tests/support/simulated_group.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;
using sim::Site;

constexpr const char* name = "g";

/// The first member coordinates. One more site is outside, and accepts what it is offered.
struct StrictGroup : sim::Observer {
    explicit StrictGroup(std::size_t size) : world(1), auditor(world, name) {
        std::vector<Site*> members = world.start_sites(size + 1);
        members.pop_back();
        world.form_group(name, members, Mode::strict);
        world.run_for(1h);
        world.observe(*this);
    }

    Site& operator[](std::size_t index) { return world.sites()[index]; }
    Site& outsider() { return world.sites().back(); }
    StrictStanding report(std::size_t index) {
        return (*this)[index].show(name).value().strict.value();
    }

    template <class Kind>
    std::vector<Kind> events_at(std::size_t index) {
        std::vector<Kind> found;
        for (const Event& event : events[index]) {
            if (std::holds_alternative<Kind>(event)) {
                found.push_back(std::get<Kind>(event));
            }
        }
        return found;
    }

    void on_event(Site& site, const Event& event) override {
        events[site.index()].push_back(event);
        if (std::holds_alternative<InvitationEvent>(event) && accepts) {
            world.agenda.after(1s, [&site] {
                if (site.is_running()) {
                    site.act([](Node& node) { node.groups.accept(name); });
                }
            });
        }
    }

    sim::World world;
    sim::StrictAuditor auditor;
    std::map<std::size_t, std::vector<Event>> events;
    bool accepts = true;
};

std::string refusal_of(Site& site, const std::function<void(Node&)>& request) {
    try {
        site.act(request);
        return "";
    } catch (const Refusal& refusal) {
        return refusal.what();
    }
}

TEST_CASE("a message costs at most 2n SMS, and a change of view 5n") {
    for (const std::size_t members : {3U, 4U, 5U, 6U}) {
        for (const sim::CostCase& line : sim::strict_cost_cases()) {
            CAPTURE(members);
            CAPTURE(line.what);
            CHECK(line.measure({.members = members, .texts = sim::sample_texts()}) <=
                  line.target_formula(static_cast<double>(members)));
        }
    }
}

/// Stops each site after each of the steps that it takes in `story`, for `downtime`.
void crash_at_every_step(Duration downtime, const std::function<void(StrictGroup&)>& story) {
#ifdef __SANITIZE_ADDRESS__
    constexpr int stride = 7; // Each run takes thirty times as long.
#else
    constexpr int stride = 1;
#endif
    constexpr std::size_t members = 5;
    int crashes = 0;
    for (std::size_t victim = 0; victim <= members; ++victim) {
        for (int steps = 1;; steps += stride) {
            CAPTURE(victim);
            CAPTURE(steps);
            StrictGroup group(members);
            story(group);
            group[victim].power_off_after_steps(steps);
            const bool was_running = group[victim].is_running();
            group.world.run_for(1h);
            if (!was_running || group[victim].is_running()) {
                break;
            }
            ++crashes;
            group.world.run_for(downtime);
            group[victim].start();
            group.world.run_for(20h);
            REQUIRE(group.auditor.outcome().unsettled() == "");
        }
    }
    CHECK(crashes > 0);
}

TEST_CASE("every promise holds after a crash at any step") {
    for (const Duration downtime : {Duration(), Duration(8h)}) {
        CAPTURE(downtime.count());
        INFO("of messages that cross");
        crash_at_every_step(downtime, [](StrictGroup& group) {
            group.auditor.send(group[0], 8);
            group.auditor.send(group[4], 8);
        });
        INFO("then of a move");
        crash_at_every_step(downtime, [](StrictGroup& group) {
            group.auditor.move(group[1], group.outsider(), true);
            group.auditor.send(group[1], 8);
        });
        INFO("then of a takeover from a coordinator that has had one vote");
        crash_at_every_step(downtime, [](StrictGroup& group) {
            group.auditor.send(group[0], 8);
            group[0].power_off_after(1);
            group.world.run_for(10s);
            group.auditor.send(group[3], 8);
        });
    }
}

TEST_CASE("what a member writes while it is stopped is ordered from its new node") {
    StrictGroup group(3);
    group.auditor.move(group[1], group.outsider(), true);
    while (group.events_at<MoveEvent>(1).empty()) {
        group.world.run_for(1s);
    }
    group.auditor.send(group[1], 8);
    group.auditor.send(group[1], 4096);
    group.world.run_for(1h);
    CHECK(group.auditor.outcome().unsettled() == "");
    CHECK(group.events_at<MessageEvent>(1).empty());
    CHECK(group.events_at<MessageEvent>(3).size() == 2);
    CHECK(group.report(3).own == own_member(group[1].id()));
}

TEST_CASE("candidates that have long messages to recover do not unseat each other for ever") {
    StrictGroup group(5);
    for (int count = 0; count < 8; ++count) {
        group.auditor.send(group[0], 4096);
    }
    for (std::size_t voter = 1; voter < 5; ++voter) {
        group.world.network.cut.emplace(voter, 0);
    }
    group.world.conditions.send_time = 6s;
    group.world.run_for(70min);
    group[0].power_off();
    group.world.run_for(48h);
    CHECK(group.auditor.outcome().unsettled() == "");
    CHECK(group.events_at<MessageEvent>(4).size() == 8);
}

TEST_CASE("a move that is never accepted fails after a week") {
    StrictGroup group(3);
    group.accepts = false;
    group.auditor.move(group[1], group.outsider(), false);
    group.world.run_for(offer_lifetime - 1h);
    CHECK(group.report(1).moving_to == group.outsider().number());
    group.world.run_for(2h);
    CHECK(group.events_at<MoveEvent>(1).at(0).reason == "the target has not accepted");
    CHECK(group.report(1).agreement.number == 2);
}

TEST_CASE("a message is confirmed and let go once every member has it") {
    StrictGroup group(4);
    group.auditor.send(group[3], 8);
    group.world.run_for(1h);
    CHECK(group[3].saved_rows("strict steps") > 0);
    group.world.run_for(Timers().heartbeat * 12);
    const auto deliveries = group.events_at<DeliveryEvent>(3);
    CHECK(deliveries.size() == 3);
    CHECK(std::ranges::count(deliveries, Delivery::confirmed, &DeliveryEvent::state) == 3);
    for (const Site& site : group.world.sites()) {
        CHECK(site.saved_rows("strict steps") == 0);
    }
}

TEST_CASE("a member that was out for long gets what it has missed, or is told that it is gone") {
    bool is_kept = true;
    SUBCASE("within the retention") {}
    SUBCASE("beyond it") {
        is_kept = false;
    }
    StrictGroup group(3);
    group.world.conditions.validity = 1h;
    group[2].power_off();
    group.world.run_for(8h);
    group.auditor.send(group[0], 8);
    group.world.run_for(Timers().heartbeat * 24);
    if (!is_kept) {
        for (const std::size_t index : {0U, 1U}) {
            group[index].act([&](Node& node) { node.forget_older_than(group[index].now()); });
        }
        group.auditor.deliveries().note_forgetting();
    }
    group[2].start();
    group.world.run_for(8h);
    group.auditor.send(group[1], 8);
    group.world.run_for(1h);
    CHECK(group.auditor.outcome().unsettled() == "");
    CHECK(group.events_at<DroppedEvent>(2).size() == (is_kept ? 0 : 1));
    CHECK(group.events_at<GapEvent>(2).size() == (is_kept ? 0 : 1));
    CHECK(group.events_at<MessageEvent>(2).size() == (is_kept ? 2 : 1));
}

TEST_CASE("a message is not confirmed to a member that has passed over it") {
    StrictGroup group(2);
    group[0].back_up();
    group.auditor.note_backup(group[0]);
    group.auditor.send(group[0], 8);
    group.world.run_for(Timers().heartbeat * 4 + 1h); // Clear of the next heartbeat.
    // The other decides this by its own vote, which the coordinator never hears of.
    group.auditor.send(group[1], 8);
    group[0].power_off_after(1);
    group.world.run_for(1min);
    group[0].restore();
    group.auditor.note_restore(group[0], true);
    group[0].start();
    group.world.run_for(Timers().heartbeat * 8);
    REQUIRE(group.events_at<GapEvent>(0).size() == 2);
    const auto deliveries = group.events_at<DeliveryEvent>(1);
    CHECK(std::ranges::count(deliveries, Delivery::confirmed, &DeliveryEvent::state) == 0);
}

TEST_CASE("while it is blocked a member keeps its messages, up to a limit, and can withdraw them") {
    StrictGroup group(2);
    group[0].power_off();
    group.world.run_for(8h);
    REQUIRE(group.report(1).obstacle == Obstacle::no_majority);
    const Content content{Content::Kind::data, {0xFF}};
    std::set<MessageId> sent;
    group[1].act([&](Node& node) {
        while (sent.size() < limits::unordered_messages) {
            REQUIRE(sent.insert(node.messages.send(name, {content})).second);
        }
    });
    CHECK(refusal_of(group[1], [&](Node& node) { node.messages.send(name, {content}); }) ==
          "1024 messages of this group are waiting to be ordered, which is the limit");
    group[1].act([&](Node& node) { CHECK(node.messages.cancel(sent) == sent); });
    group[0].start();
    group.world.run_for(8h);
    CHECK(group.auditor.outcome().unsettled() == "");
    CHECK(group.events_at<MessageEvent>(0).empty());
}

TEST_CASE("a coordinator that goes away hands the lead on, and misses nothing") {
    StrictGroup group(3);
    group[0].act([](Node& node) { node.groups.go_away(20h); });
    group.world.run_for(5min);
    group[0].power_off();
    group.auditor.send(group[2], 8);
    group.world.run_for(5min);
    CHECK(group.report(1).is_coordinator);
    CHECK(group.events_at<MessageEvent>(2).size() == 1);
    group.world.run_for(19h);
    group[0].start();
    group.world.run_for(8h);
    CHECK(group.auditor.outcome().unsettled() == "");
    CHECK(group.report(0).agreement.number == 3);
}

TEST_CASE("messages that wait for each other share their SMS") {
    StrictGroup group(3);
    group[2].act([](Node& node) { node.groups.set_wait(name, 30min); });
    const std::size_t sms = group.world.cost_of(1h, [&] {
        group.auditor.send(group[2], 8);
        group.world.run_for(20min);
        group.auditor.send(group[2], 8);
    });
    CHECK(sms == 4);
    CHECK(group.events_at<MessageEvent>(0).size() == 2);
}

TEST_CASE("the estimate is what the nodes are billed") {
    for (const std::size_t members : {2U, 3U, 4U, 7U}) {
        for (const std::size_t author : {0U, 1U}) {
            StrictGroup group(members);
            Quote cost;
            group[author].act([&](Node& node) {
                cost = node.messages.quote(name, {{Content::Kind::data, Bytes(8, 0xFF)}},
                                           group.world.conditions.capacities);
            });
            CHECK(group.world.cost_of(1h, [&] { group.auditor.send(group[author], 8); }) ==
                  cost.group_sms);
        }
    }
}

TEST_CASE("what cannot be done is refused with its cause") {
    StrictGroup group(3);
    const PhoneNumber outsider = group.outsider().number();
    const auto refusal = [&](const std::function<void(Node&)>& request) {
        return refusal_of(group[0], request);
    };
    CHECK(refusal([&](Node& node) { node.groups.move(name, outsider, Bytes(4097)); }) ==
          "the state is 4097 bytes long, and the limit is 4096");
    CHECK(refusal([&](Node& node) { node.groups.move(name, group[1].number()); }) ==
          "+15550100002 is in 'g' already, and a node can hold only one member");
    CHECK(refusal([](Node& node) { node.groups.cancel_move(name); }) ==
          "the member of 'g' is not moving");
    CHECK(refusal([](Node& node) { node.groups.rescue(name, {"node1", "node2"}); }) ==
          "a majority of 'g' is present, so it needs no rescue");
    CHECK(refusal([&](Node& node) {
              node.groups.add_phone(name, {{outsider, "sam"}});
          }).starts_with("'g' is a strict group"));

    sim::World elsewhere(1);
    CHECK(refusal_of(*elsewhere.start_sites(1).front(), [&](Node& node) {
              node.groups.create({"open", {}});
              node.groups.move("open", outsider);
          }) == "'open' is an open group, and this takes a strict one");

    group[1].power_off();
    group[2].power_off();
    group.world.run_for(8h);
    CHECK(refusal([](Node& node) {
              node.groups.rescue(name, {"node1"});
          }).ends_with("or wait for them: node2"));
    CHECK(group.report(0).obstacle == Obstacle::no_majority);
}

} // namespace
} // namespace gcs::protocol
