// Each check of the strict soak, with something wrong for it to find.

#include "sim/soak/strict_auditor.hpp"

#include <doctest/doctest.h>

namespace gcs::sim {
namespace {

using namespace std::chrono_literals;
using protocol::own_member;

/// Three members and an outsider, after one message. It keeps the latest events, to forge others.
struct AuditedOrder : Observer {
    AuditedOrder() {
        world.observe(*this);
        const std::vector<Site*> sites = world.start_sites(4);
        world.form_group("g", {sites.begin(), sites.end() - 1}, protocol::Mode::strict);
        auditor.send(site(0), 20);
        world.run_for(1h);
        REQUIRE(auditor.outcome().unsettled() == "");
    }

    Site& site(std::size_t index) { return world.sites()[index]; }

    void on_event(Site&, const protocol::Event& event) override {
        if (const auto* any = std::get_if<protocol::MessageEvent>(&event)) {
            message = *any;
        } else if (const auto* installed = std::get_if<protocol::ViewEvent>(&event)) {
            view = *installed;
        }
    }

    /// The name of the property that the event breaks, and the rest of the complaint.
    std::string broken_by(std::size_t at, const protocol::Event& event) {
        try {
            static_cast<Observer&>(auditor).on_event(site(at), event);
        } catch (const BrokenInvariant& error) {
            return error.what();
        }
        return "nothing";
    }

    protocol::ViewEvent next_view() const {
        protocol::ViewEvent next = view;
        ++next.agreement.value().number;
        return next;
    }

    /// The others order a message that the third does not hear of.
    void talk_without_the_third() {
        world.network.held = {{0, 2}, {1, 2}};
        auditor.send(site(0), 20);
        world.run_for(2min);
    }

    World world{1};
    StrictAuditor auditor{world, "g"};
    protocol::MessageEvent message;
    protocol::ViewEvent view;
};

TEST_CASE_FIXTURE(AuditedOrder, "the strict soak finds a wrong view") {
    protocol::ViewEvent next = next_view();
    const auto third = std::ranges::find(next.members, "node2", &protocol::MemberInfo::name);
    const char* property = "";
    SUBCASE("without the member itself") {
        next.members.erase(std::ranges::find(next.members, "node1", &protocol::MemberInfo::name));
        property = "Validity01: ";
    }
    SUBCASE("with one who has not asked") {
        next.members.push_back({own_member_of(site(3).profile())});
        property = "Validity02: ";
    }
    SUBCASE("without one who is not suspected") {
        next.members.erase(third);
        property = "Validity03: ";
    }
    SUBCASE("with one at another node") {
        third->node = site(3).profile();
        property = "Validity04: ";
    }
    SUBCASE("with one twice") {
        next.members.push_back(next.members.front());
        property = "one location: ";
    }
    SUBCASE("led by an outsider") {
        next.agreement.value().coordinator = own_member_of(site(3).profile());
        property = "coordinator: ";
    }
    SUBCASE("under an old number") {
        next.agreement = view.agreement;
        property = "unique sequence of views: ";
    }
    CHECK(broken_by(1, next).starts_with(property));
}

TEST_CASE_FIXTURE(AuditedOrder, "the strict soak finds what is wrong with a message") {
    SUBCASE("twice") {
        CHECK(broken_by(1, message).ends_with("late or twice"));
    }
    SUBCASE("at a second position") {
        ++message.rank.value().position;
        CHECK(broken_by(1, message).ends_with("is ordered twice"));
    }
    SUBCASE("invented") {
        message.content.bytes.back() ^= 1;
        CHECK(broken_by(1, message).starts_with("invented: "));
    }
    SUBCASE("carried by no move") {
        CHECK(broken_by(1, protocol::CarriedEvent{message}).starts_with("move: "));
    }
}

TEST_CASE_FIXTURE(AuditedOrder, "the strict soak finds a member that lacks a message") {
    talk_without_the_third();
    SUBCASE("in the end") {
        CHECK(auditor.outcome().unsettled().starts_with("total order: node2 has missed"));
    }
    SUBCASE("at the next message") {
        talk_without_the_third();
        CHECK(broken_by(2, message).starts_with("total order: node2 has missed"));
    }
    SUBCASE("at the next view") {
        REQUIRE(broken_by(1, next_view()) == "nothing");
        CHECK(broken_by(2, next_view()).starts_with("MD1: "));
    }
    SUBCASE("when it is confirmed") {
        CHECK(broken_by(0, protocol::DeliveryEvent{message.group.id, message.id, site(2).id(),
                                                   protocol::Delivery::confirmed})
                  .starts_with("confirmed: "));
    }
    SUBCASE("when it reports a gap with no `dropped` before it") {
        CHECK(
            broken_by(2, protocol::GapEvent{message.group, message.from, 1}).starts_with("MD1: "));
    }
    SUBCASE("when it gives up too soon") {
        CHECK(broken_by(2, protocol::DroppedEvent{message.group}).starts_with("gap: "));
    }
}

TEST_CASE_FIXTURE(AuditedOrder, "the strict soak finds a message that has vanished") {
    site(1).back_up();
    world.network.cut = {{1, 0}, {1, 2}};
    auditor.send(site(1), 20);
    world.run_for(1min);
    // Its member is owed nothing after this, but it has not been told of a failure either.
    REQUIRE(broken_by(1, protocol::DroppedEvent{message.group}) == "nothing");
    site(1).restore(false);
    site(1).start();
    CHECK(auditor.outcome().unsettled() == "messages: node1 has lost its message 1 without a word");
}

TEST_CASE_FIXTURE(AuditedOrder, "the strict soak holds messages to their order after a `failed`") {
    world.network.cut = {{0, 1}, {0, 2}};
    auditor.send(site(0), 0);
    auditor.send(site(0), 0);
    auditor.move(site(0), site(3), false);
    REQUIRE(broken_by(0, protocol::MoveEvent{message.group, protocol::MoveEvent::Stage::leaving,
                                             site(3).number()}) == "nothing");
    std::vector<protocol::Waiting> waiting;
    site(0).act([&waiting](const protocol::Node& node) { waiting = node.messages.waiting(); });
    REQUIRE(waiting.size() == 2);
    for (const protocol::Waiting& any : waiting) {
        REQUIRE(broken_by(0, protocol::DeliveryEvent{any.group, any.id, site(1).id(),
                                                     protocol::Delivery::failed}) == "nothing");
    }
    const auto ordered = [this](std::size_t number, protocol::Position steps_later) {
        protocol::MessageEvent event = message;
        event.content.bytes = protocol::encode(number);
        event.rank.value().position += steps_later;
        return event;
    };
    REQUIRE(broken_by(1, ordered(1, 2)) == "nothing");
    CHECK(broken_by(2, ordered(2, 1)).ends_with("has overtaken 1 of the same author"));
}

TEST_CASE_FIXTURE(AuditedOrder, "the strict soak finds a member at two nodes") {
    site(2).back_up();
    auditor.note_backup(site(2));
    auditor.move(site(2), site(3), false);
    world.run_for(1min);
    site(3).act([](protocol::Node& node) { node.groups.accept("g"); });
    world.run_for(1h);
    // The auditor takes it that the node has noticed, and so has no excuse.
    site(2).restore(false);
    auditor.note_restore(site(2), true);
    const auto go_on = [this] {
        site(2).start();
        auditor.send(site(3), 20);
    };
    CHECK_THROWS_WITH(go_on(), doctest::Contains("is active at"));
}

TEST_CASE_FIXTURE(AuditedOrder, "the strict soak finds what has not come to an end") {
    const char* property = "";
    SUBCASE("a dead member") {
        site(2).power_off();
        property = "Termination01: ";
    }
    SUBCASE("a view that one lacks") {
        world.network.held = {{0, 2}, {1, 2}};
        site(3).join(site(0), "g");
        world.run_for(5min);
        property = "Termination02: ";
    }
    SUBCASE("a move") {
        auditor.move(site(2), site(3), false);
        world.run_for(1min);
        world.network.held = {{0, 3}, {1, 3}, {3, 0}, {3, 1}};
        site(3).act([](protocol::Node& node) { node.groups.accept("g"); });
        world.run_for(1min);
        property = "Termination03: ";
    }
    SUBCASE("an own message") {
        auditor.send(site(1), 20);
        property = "MD2: ";
    }
    const std::string fault = auditor.outcome().unsettled();
    CAPTURE(fault);
    CHECK(fault.starts_with(property));
}

TEST_CASE_FIXTURE(AuditedOrder,
                  "the strict soak finds an outsider that takes itself for a member") {
    world.network.held = {{0, 2}, {1, 2}};
    auditor.remove(site(0), own_member(site(2).id()));
    world.run_for(5min);
    CHECK(auditor.outcome().unsettled().starts_with("minority: "));
}

} // namespace
} // namespace gcs::sim
