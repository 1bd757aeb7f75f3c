// Somebody with a valid key, who is after messages that are not for it.

#include "protocol/wire/frames.hpp"
#include "tests/support/simulated_group.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;

/// The first two are the group "g", and the last two are outside.
struct Neighbourhood : sim::Observer {
    explicit Neighbourhood(const sim::Equipment& equipment = {}) {
        world.observe(*this);
        const std::vector<sim::Site*> sites = world.start_sites(4, equipment);
        world.form_group("g", {sites[0], sites[1]});
        world.run_for(1h);
        id = site(0).peek("g").value().id.value();
    }

    sim::Site& site(std::size_t index) { return world.sites()[index]; }

    void on_sent(const sim::Parcel& parcel) override { air.push_back(parcel); }
    void on_event(sim::Site& at, const Event& event) override {
        if (const auto* message = std::get_if<MessageEvent>(&event)) {
            heard[at.index()].push_back(to_string(message->content.bytes));
        }
    }

    SessionKey key(std::size_t from, std::size_t to) {
        return site(from).identity().agree(site(to).identity().key()).value().sending;
    }

    void hand_to(std::size_t victim, const Bytes& packet) {
        site(victim).act([&packet](Node& node) { node.links.receive(packet, packet); });
    }

    /// The liar's daemon is stopped, and we go on with its keys in an epoch of our own.
    void lie(std::size_t liar, std::size_t victim, const Record& record) {
        site(liar).crash();
        FrameWriter writer({datagram_capacity});
        writer.add(Piece{.group = id, .bytes = encode_record(record)});
        hand_to(victim, seal_envelope({1, 0}, writer.bytes(), key(liar, victim), world.dice));
    }

    void say(std::size_t author, const std::string& text) {
        site(author).act(
            [&](Node& node) { node.messages.send("g", {{Content::Kind::text, to_bytes(text)}}); });
        world.run_for(1h);
    }

    sim::World world{1};
    GroupId id;
    std::vector<sim::Parcel> air;
    std::map<sim::SiteIndex, std::vector<std::string>> heard;
};

TEST_CASE_FIXTURE(Neighbourhood, "an approval with the id of another group lets nobody into that") {
    site(0).act([this](Node& node) { node.groups.join("choir", {site(2).number()}); });
    world.run_for(1min);
    const auto request =
        std::get<JoinRequest>(open_contact(air.back().packet, site(2).identity()).value());
    hand_to(0, seal_answer({site(2).profile(), request.token, id}, key(2, 0), world.dice));

    Entry asker = {{.incarnation = request.incarnation}, site(0).profile()};
    Welcome welcome{.incarnation = 1,
                    .heartbeat = 6h,
                    .settled = {asker, {{.incarnation = 1}, site(2).profile()}},
                    .ends = {site(2).identity().key(), site(0).identity().key()}};
    SUBCASE("under the name that was asked for") {
        welcome.group_name = "choir";
    }
    SUBCASE("under its own name") {
        welcome.group_name = "g";
    }
    lie(2, 0, welcome);
    world.run_for(1h);
    CHECK(sim::describe_members(site(0).show(id.text()).value().members) == "node0 node1");
}

TEST_CASE_FIXTURE(Neighbourhood, "a false key under a node's id does not keep that node out") {
    // An id is half of a key, and about every sixteenth other half makes a usable one.
    Profile planted = site(3).profile();
    do {
        ++planted.key.bytes.at(PublicKey::size - 2);
    } while (!site(0).identity().agree(planted.key));
    REQUIRE(planted.id() == site(3).id());
    lie(1, 0, ViewChange{.incarnation = 1, .entries = {{{Status::left, 0, 1}, planted}}});
    REQUIRE(site(0).saved_rows("peers") == 2);

    site(3).join(site(0), "g");
    world.run_for(1h);
    REQUIRE(site(3).is_member("g"));
    say(0, "Welcome");
    CHECK(heard[3] == std::vector<std::string>{"Welcome"});
}

TEST_CASE("an invitation goes to its number, and not by IP to a member that claims that") {
    Neighbourhood place({.ip = sim::IpAccess::open});
    place.site(2).join(place.site(0), "g");
    place.world.run_for(1h);
    const PhoneNumber claimed = place.site(3).number();
    place.site(2).act(
        [&](Node& node) { node.links.set_numbers({{claimed, true}}, place.site(2).now()); });
    place.world.run_for(10s);
    const auto members = place.site(0).show("g").value().members;
    REQUIRE(std::ranges::count(members, claimed, &MemberInfo::number) == 1);

    place.air.clear();
    place.site(0).act([&](Node& node) { node.groups.create({"board", {claimed}}); });
    place.world.run_for(1min);
    CHECK(std::ranges::none_of(place.air, [](const sim::Parcel& any) {
        return any.to == 2 && is_kind(any.packet, PacketKind::invitation);
    }));
    CHECK(place.site(3).show("board").has_value());
}

TEST_CASE_FIXTURE(Neighbourhood,
                  "a ticket that was used before a restore needs approval after it") {
    std::string ticket;
    site(0).act([&](Node& node) { ticket = node.groups.ticket("g"); });
    site(0).back_up();
    site(2).act([&](Node& node) { node.groups.join(ticket); });
    world.run_for(1h);
    REQUIRE(site(2).is_member("g"));

    site(0).restore();
    site(0).start();
    site(3).act([&](Node& node) { node.groups.join(ticket); });
    world.run_for(1h);
    CHECK_FALSE(site(3).is_member("g"));
    site(0).act([](Node& node) { node.groups.approve("g", "node3"); });
    world.run_for(1h);
    CHECK(site(3).is_member("g"));
}

} // namespace
} // namespace gcs::protocol
