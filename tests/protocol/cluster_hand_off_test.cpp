// Which server sends to a client, and how another takes over.

#include "tests/protocol/cluster_fixture.hpp"

#include <doctest/doctest.h>

namespace gcs::test {
namespace {

using namespace protocol;

TEST_CASE("clients are spread over the servers, and only a primary sends") {
    Cluster farm(IpAccess::none, 6);
    for (const auto& server : farm.serving().server->report().servers) {
        CHECK(server.clients == 2);
    }
    std::vector<std::size_t> before;
    std::ranges::transform(farm.servers, std::back_inserter(before), &Box::sms_sent);
    farm.command(input::Diffuse{words("news")});
    farm.run_for(1h);
    for (const Box* server : farm.servers) {
        CHECK(server->sms_sent - before[server->index] == 2);
    }
    for (const Box* client : farm.nodes) {
        CHECK(texts_at<DiffusionEvent>(*client) == Words{"news"});
    }
}

TEST_CASE("a switch costs one SMS, and nothing that has arrived is paid for again") {
    Cluster farm(IpAccess::none);
    farm.command(input::Say{Farm::group, words("before")});
    farm.run_for(5min);
    Box& next = farm.backup();
    CHECK(farm.cost_of([&] { farm.command(input::Move{"node0", next.name}); }) == 1);
    CHECK(farm.client().all<SwitchEvent>().back().cluster.address == next.number);
    CHECK(farm.cost_of([&] { next.crash(); }) == 1);
    CHECK(farm.client().all<SwitchEvent>().back().follows_failure);

    farm.client().crash();
    farm.client().start();
    CHECK(farm.cost_of([&] { farm.say("after"); }) == 1);
    CHECK(texts_at<MessageEvent>(farm.serving()) == Words{"before", "after"});
}

TEST_CASE("a message that lies on a dead primary's SIM goes again to the next") {
    Cluster farm(IpAccess::none);
    Box& doomed = farm.primary();
    farm.say("stranded");
    doomed.crash();
    farm.run_for(2min);
    CHECK(doomed.unread.size() == 1);
    CHECK(texts_at<MessageEvent>(farm.serving()) == Words{"stranded"});
    doomed.start();
    farm.run_for(2min);
    CHECK(texts_at<MessageEvent>(doomed) == Words{"stranded"});
}

TEST_CASE("a hand-off by IP takes one entry and one datagram's way") {
    Cluster farm(IpAccess::open);
    const std::size_t before = farm.client().all<SwitchEvent>().size();
    farm.command(input::Move{"node0", farm.backup().name});
    farm.run_for(farm.conditions.ip_delay + 20ms);
    CHECK(farm.client().all<SwitchEvent>().size() == before + 1);
    CHECK(farm.cost_of([&] { farm.say("free"); }) == 0);
}

TEST_CASE("a client behind NAT finds its new primary") {
    Cluster farm(IpAccess::behind_nat);
    farm.primary().crash();
    CHECK(farm.cost_of([&] { farm.command(input::Say{Farm::group, words("hello")}); }) == 0);
    CHECK(texts_at<MessageEvent>(farm.client()) == Words{"hello"});
}

TEST_CASE("with two replicas the third server keeps no piece, until it is to be the primary") {
    Cluster farm(IpAccess::none, 1, 2);
    farm.network.held = {{0, 3}, {1, 3}, {2, 3}};
    farm.command(input::Diffuse{words("kept")});
    farm.run_for(1s);
    Box& third = farm.backup(2);
    CHECK(farm.primary().server->report().held > 0);
    CHECK(farm.backup().server->report().held == farm.primary().server->report().held);
    CHECK(third.server->report().held == 0);

    farm.network.cut = farm.network.held;
    farm.network.cut.erase({third.index, 3});
    farm.network.held.clear();
    farm.command(input::Move{"node0", third.name});
    farm.run_for(5min);
    CHECK(texts_at<DiffusionEvent>(farm.client()) == Words{"kept"});
    CHECK(farm.info_of("node0").replicas.size() == 2);
    CHECK(std::ranges::count_if(farm.servers,
                                [](Box* any) { return any->server->report().held == 0; }) == 1);
}

TEST_CASE("a phone is told its new number, and is heard at any server") {
    Cluster farm(IpAccess::open);
    const Phone phone = farm.add_phone();
    auto& inbox = farm.inboxes[phone.number];
    inbox.clear();
    Box& old = farm.primary_of("maria");
    Box& next = *farm.servers[(old.index + 1) % 3];
    farm.command(input::Say{Farm::group, words("one")});
    farm.command(input::Move{"maria", next.name});
    farm.run_for(1min);
    farm.say("two");
    farm.text(old, phone, "three");
    farm.run_for(1min);
    CHECK(inbox == std::vector<std::pair<std::string, std::string>>{
                       {old.name, "north: one"},
                       {next.name, "Your groups have a new number, " + next.number.text() +
                                       ". Please text only there."},
                       {next.name, "node0: two"}});
    CHECK(texts_at<MessageEvent>(farm.client()) == Words{"one", "two", "three"});

    next.crash();
    farm.run_for(1min);
    CHECK(inbox.back().second.find(farm.primary_of("maria").number.text()) != std::string::npos);
}

TEST_CASE("a stranger's text is left to the application of the server that got it") {
    Cluster farm(IpAccess::open);
    CHECK(farm.cost_of([&] {
        farm.text(*farm.servers[1], {PhoneNumber::parse("+15550190009").value()}, "hello");
    }) == 0);
    for (const Box* box : farm.servers) {
        CHECK(box->all<UnopenedEvent>().size() == (box == farm.servers[1] ? 1 : 0));
    }
}

TEST_CASE("a server whose modem has died hands over the clients that only SMS reaches") {
    Cluster farm(IpAccess::none);
    Box& mute = farm.primary();
    mute.modem_works = false;
    mute.act();
    farm.say("heard?");
    farm.run_for(5min);
    CHECK(&farm.primary() != &mute);
    CHECK(texts_at<MessageEvent>(mute) == Words{"heard?"});
    CHECK(farm.refusal_of(input::Move{"node0", mute.name}) ==
          "the server '" + mute.name + "' has no link that reaches 'node0'");
}

TEST_CASE("a primary gets more counters before it runs out" * doctest::test_suite("long")) {
    Cluster farm(IpAccess::open);
    farm.conditions.ip_delay = 1ms;
    for (std::uint32_t index = 0; index < cluster::PrimaryAssignments::lease + 100; ++index) {
        farm.command(input::Diffuse{words("x")});
        farm.run_for(10ms);
    }
    farm.run_for(1s);
    CHECK(farm.primary().datagrams_sent > 2 * cluster::PrimaryAssignments::lease);
    CHECK(farm.client().all<DiffusionEvent>().size() == cluster::PrimaryAssignments::lease + 100);
}

TEST_CASE("a primary keeps to a number that answers") {
    Farm farm(1, 3, 1);
    Box& peer = *farm.nodes[0];
    peer.ip = IpAccess::none;
    peer.gateway.serving.emplace().open_groups = {"*"};
    farm.start();
    farm.join_all();
    Box& dead = farm.boxes.emplace_back(farm, farm.boxes.size(), "dead");
    cluster::SharedSettings shared_settings = *farm.servers[0]->shared_settings;
    shared_settings.gateways.front().spares = {dead.number};
    farm.command(input::Amendment{shared_settings});
    farm.conditions.reports = false;
    for (int index = 0; index < 4; ++index) {
        farm.command(input::Say{Farm::group, words("still there?")});
        farm.run_for(7h);
    }
    CHECK(texts_at<MessageEvent>(peer).size() == 4);
    CHECK(dead.unread.size() <= 1);
}

TEST_CASE("two clusters relay to each other by SMS through the failure of a primary") {
    Farm farm(1, 3, 0);
    std::vector<Box*> southern;
    for (const char* name : {"south0", "south1", "south2"}) {
        southern.push_back(&farm.boxes.emplace_back(farm, farm.boxes.size(), name));
    }
    for (Box& box : farm.boxes) {
        box.ip = IpAccess::none;
    }
    const std::vector both{farm.found(farm.servers, {.name = "north"}),
                           farm.found(southern, {.name = "south"})};
    const auto in_the_south = [&](const cluster::Input& input) {
        southern[2]->act([&] { southern[2]->server->command(input); });
    };
    farm.command(input::Amendment{{.name = "north", .gateways = both}});
    in_the_south(input::Amendment{{.name = "south", .gateways = both}});
    farm.command(input::Join{Farm::group});
    farm.run_for(1h);
    in_the_south(input::Join{Farm::group});
    farm.run_for(1h);
    REQUIRE(southern[2]->server->report().clients.at(0).primary == "south0");

    // It is reported delivered, and lies on the SIM.
    southern[0]->set_hung(true);
    farm.command(input::Say{Farm::group, words("across")});
    farm.run_for(30s);
    southern[0]->crash();
    farm.run_for(2min);
    CHECK(texts_at<MessageEvent>(*southern[2]) == Words{"across"});
}

TEST_CASE("when the only replica fails, a client and a gateway still get their messages soon") {
    Farm farm(1, 3, 2);
    farm.replicas = 1;
    farm.nodes[0]->ip = farm.nodes[1]->ip = IpAccess::none;
    farm.nodes[1]->gateway.serving.emplace().open_groups = {"*"};
    farm.start();
    farm.join_all();
    farm.command(input::Move{"node0", "server2"});
    farm.command(input::Move{"node1", "server2"});
    farm.run_for(1h);
    farm.command(input::Say{Farm::group, words("kept in the log")});
    farm.command(input::Diffuse{words("lost")});
    farm.servers[2]->crash();
    farm.run_for(30min);
    for (const Box* box : farm.nodes) {
        CHECK(texts_at<MessageEvent>(*box) == Words{"kept in the log"});
    }
    CHECK(farm.nodes[0]->all<OverflowEvent>().at(0).count == 1);
}

} // namespace
} // namespace gcs::test
