// Restarts, majorities, replaced servers, settings and backups.

#include "protocol/base/limits.hpp"
#include "tests/protocol/cluster_fixture.hpp"

#include <doctest/doctest.h>

namespace gcs::test {
namespace {

using namespace protocol;

TEST_CASE("a restart of all servers at once costs no SMS") {
    Cluster farm(IpAccess::none);
    farm.command(input::Move{"node0", "server0"});
    farm.run_for(1h);
    CHECK(farm.cost_of([&] {
        std::ranges::for_each(farm.servers, &Box::crash);
        std::ranges::for_each(farm.servers, &Box::start);
    }) == 0);
    CHECK(farm.cost_of([&] { farm.command(input::Say{Farm::group, words("back")}); }) == 1);
    CHECK(texts_at<MessageEvent>(farm.client()) == Words{"back"});
}

TEST_CASE("a server without a majority sends nothing, and keeps the SMS that reach it") {
    Cluster farm(IpAccess::open, 2);
    Box& lonely = farm.primary();
    std::vector<Box*> others{&farm.backup(1), &farm.backup(2)};
    std::ranges::for_each(others, &Box::crash);
    farm.run_for(1s);
    const auto sent = std::pair(lonely.sms_sent, lonely.datagrams_sent);
    farm.say("waiting");
    farm.run_for(3min);
    CHECK(lonely.server->obstacle() == "it takes 2 of the 3 servers, and gcsd answers on 1");
    CHECK(sent == std::pair(lonely.sms_sent, lonely.datagrams_sent));
    CHECK(texts_at<MessageEvent>(lonely).empty());
    REQUIRE(lonely.server->report().waiting > 0);

    farm.client().crash();
    lonely.crash();
    lonely.start();
    others.front()->start();
    farm.run_for(1min);
    CHECK(texts_at<MessageEvent>(*farm.nodes[1]) == Words{"waiting"});
}

TEST_CASE("the others go on without a server that hangs, and take it back") {
    Cluster farm(IpAccess::open);
    Box& stuck = farm.primary();
    stuck.set_hung(true);
    farm.command(input::Say{Farm::group, words("anybody there")});
    farm.run_for(20s);
    CHECK(texts_at<MessageEvent>(farm.client()) == Words{"anybody there"});
    stuck.set_hung(false);
    farm.run_for(20s);
    CHECK(stuck.server->report().is_serving);
}

TEST_CASE("a server with an empty disk gets the state while traffic goes on" *
          doctest::test_suite("long")) {
    Cluster farm(IpAccess::open);
    const auto noise = [&farm] {
        Content content{Content::Kind::data, Bytes(limits::message_bytes)};
        farm.dice.fill(content.bytes);
        return content;
    };
    for (int index = 0; index < 300; ++index) {
        farm.command(input::Say{Farm::group, noise()});
    }
    farm.run_for(1min);
    farm.command(input::Move{"node0", "server0"});
    Box& fresh = *farm.servers[2];
    fresh.crash();
    fresh.disk.clear();
    fresh.start();
    farm.run_until([&] { return !fresh.server->obstacle(); });
    CHECK(!farm.command(input::Say{Farm::group, words("meanwhile")}).refusal);
    CHECK(fresh.server->node() == nullptr);

    farm.run_until([&] { return farm.info_of("node0").replicas.size() == 3; });
    CHECK(fresh.all<ClusterEvent>().back().was_copied);
    farm.command(input::Move{"node0", fresh.name});
    farm.command(input::Say{Farm::group, words("last")});
    farm.run_for(1min);
    CHECK(texts_at<MessageEvent>(farm.client()).size() == 302);
}

TEST_CASE("drain empties a server, and balance fills it again") {
    Cluster farm(IpAccess::open, 6);
    const auto loads = [&farm] {
        std::vector<std::size_t> counts;
        for (const auto& server : farm.serving().server->report().servers) {
            counts.push_back(server.clients);
        }
        return counts;
    };
    farm.command(input::Drain{"server0"});
    CHECK(loads() == std::vector<std::size_t>{0, 3, 3});
    CHECK(farm.refusal_of(input::Move{"node0", "server0"}) == "the server 'server0' is drained");
    farm.command(input::Drain{"2"});
    CHECK(farm.refusal_of(input::Drain{"server2"}) ==
          "no other server could take the clients of 'server2'");
    CHECK(farm.refusal_of(input::Drain{"nine"}) ==
          "there is no server 'nine'; the cluster has server0, server1, server2");
    farm.command(input::Drain{"server0", false});
    farm.command(input::Drain{"server1", false});
    CHECK(farm.command(input::Balance()).clients == 4);
    CHECK(loads() == std::vector<std::size_t>{2, 2, 2});
}

TEST_CASE("a changed configuration comes into force for all, and a new server's does not") {
    Cluster farm(IpAccess::open);
    Box& edited = *farm.servers[2];
    edited.crash();
    edited.shared_settings->replicas = 1;
    edited.disk.clear();
    edited.start();
    farm.run_for(1min);
    CHECK(!farm.serving().server->report().replicas);
    CHECK(!farm.serving().server->report().servers[2].has_same_settings);

    edited.crash();
    edited.shared_settings->replicas = 2;
    edited.start();
    farm.run_for(1min);
    CHECK(farm.info_of("node0").replicas.size() == 2);
}

TEST_CASE("a change that is taken back while there is no majority does not come into force") {
    Cluster farm(IpAccess::open);
    Box& lonely = *farm.servers[0];
    farm.servers[1]->crash();
    farm.servers[2]->crash();
    for (const auto replicas : {std::optional(1U), std::optional<unsigned>()}) {
        lonely.crash();
        lonely.shared_settings->replicas = replicas;
        lonely.start();
    }
    farm.servers[1]->start();
    farm.run_for(1min);
    CHECK(!farm.serving().server->report().replicas);
}

TEST_CASE("a client that has been barred gets no SMS") {
    Cluster farm(IpAccess::none);
    cluster::SharedSettings shared_settings = *farm.servers[0]->shared_settings;
    shared_settings.serving.clients.clear();
    farm.command(input::Amendment{shared_settings});
    farm.run_for(1h);
    farm.conditions.reports = false;
    const std::size_t by_client = farm.client().sms_sent;
    const std::size_t cost = farm.cost_of([&] { farm.say("let me in"); });
    CHECK(cost > 1);
    CHECK(cost == farm.client().sms_sent - by_client);
}

TEST_CASE("a replaced server keeps the texts on its SIM until it has the state") {
    Cluster farm(IpAccess::open);
    const Phone phone = farm.add_phone();
    Box& replaced = farm.primary_of("maria");
    replaced.crash();
    replaced.disk.clear();
    farm.text(replaced, phone, "anybody?");
    replaced.start();
    farm.run_for(1min);
    CHECK(texts_at<MessageEvent>(farm.client()) == Words{"anybody?"});
}

TEST_CASE("a server that learns how long it was off does not put the cluster's clock forward") {
    Cluster farm(IpAccess::open);
    const Phone phone{PhoneNumber::parse("+15550190001").value(), "maria"};
    farm.command(input::AddPhone{Farm::group, phone});
    Box& woken = *farm.servers[0];
    woken.lead = offer_lifetime * 2;
    woken.server->note_leap(woken.lead);
    woken.act();
    farm.run_for(1min);
    farm.text(woken, phone, "yes");
    farm.run_for(1min);
    CHECK(farm.client().node->reports.show(Farm::group).members.size() == 3);
}

TEST_CASE("servers are upgraded one by one") {
    Cluster farm(IpAccess::open);
    for (Box* box : farm.servers) {
        box->crash();
        box->version = "2";
        box->start();
        farm.run_for(1min);
        CHECK(box->server->report().is_serving == (box != farm.servers.front()));
        farm.say(box->name);
        farm.run_for(1min);
    }
    CHECK(texts_at<MessageEvent>(farm.serving()) == Words{"server0", "server1", "server2"});
}

TEST_CASE("a client or a whole cluster that is restored from a backup goes on") {
    Cluster farm(IpAccess::open, 2);
    std::vector<Box*> restored = farm.servers;
    SUBCASE("the client") {
        restored = {&farm.client()};
    }
    SUBCASE("the cluster") {}
    std::vector<SavedState> backups;
    std::ranges::transform(restored, std::back_inserter(backups), &Box::disk);
    farm.say("one");
    farm.command(input::Diffuse{words("first")});
    farm.run_for(1min);
    std::ranges::for_each(restored, &Box::crash);
    for (std::size_t index = 0; index < restored.size(); ++index) {
        restored[index]->disk = backups[index];
        restored[index]->notices_restore = true;
        restored[index]->start();
    }
    farm.run_for(1h);
    farm.say("two");
    farm.command(input::Diffuse{words("second")});
    farm.run_for(7h);
    CHECK(texts_at<MessageEvent>(*farm.nodes[1]) == Words{"one", "two"});
    CHECK(texts_at<DiffusionEvent>(farm.client()) == Words{"first", "second"});
}

} // namespace
} // namespace gcs::test
