#include "protocol/cluster/records.hpp"
#include "protocol/limits.hpp"
#include "tests/support/cluster/farm.hpp"

#include <doctest/doctest.h>

namespace gcs::test {
namespace {

using namespace protocol;
using sim::IpAccess;

template <class Kind>
Words texts_at(const Box& box) {
    Words texts;
    for (const Kind& event : box.all<Kind>()) {
        texts.push_back(to_string(event.content.bytes));
    }
    return texts;
}

/// Three servers, and clients that all have the same links.
struct Cluster : Farm {
    explicit Cluster(IpAccess access, std::size_t clients = 1, std::optional<unsigned> holders = {})
        : Farm(1, 3, clients) {
        replicas = holders;
        for (Box* box : nodes) {
            box->ip = access;
        }
        start();
        join_all();
    }

    Box& client() { return *nodes.front(); }
    Box& primary() { return primary_of("node0"); }
    Box& backup(std::size_t distance = 1) { return *servers[(primary().index + distance) % 3]; }

    void say(const std::string& text) {
        client().act([&] { client().node->send(group, words(text)); });
    }
    MessageId ask(const std::string& text, Forwarding forwarding = Forwarding::uniform) {
        MessageId id;
        client().act([&] { id = client().node->request(words(text), forwarding); });
        return id;
    }
    std::string refusal_of(const cluster::Input& input) {
        return command(input).refusal.value().what();
    }
    std::size_t cost_of(const std::function<void()>& action) {
        const std::size_t before = sms_sent();
        action();
        run_for(1h);
        return sms_sent() - before;
    }
};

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

TEST_CASE("a uniform request waits for a majority, and a non-uniform one does not") {
    Cluster farm(IpAccess::open);
    farm.ask("the first of a term waits", Forwarding::non_uniform);
    farm.run_for(1s);
    Box& primary = farm.primary();
    for (Box* box : {&farm.backup(1), &farm.backup(2)}) {
        box->set_hung(true);
    }
    farm.ask("hasty", Forwarding::non_uniform);
    farm.run_for(1s);
    farm.ask("careful");
    farm.run_for(1s);
    CHECK(texts_at<RequestEvent>(primary) == Words{"the first of a term waits", "hasty"});
    farm.backup().set_hung(false);
    farm.run_for(1s);
    CHECK(texts_at<RequestEvent>(primary).back() == "careful");
}

TEST_CASE("a backup saves non-uniform entries together, and a uniform one before it answers") {
    Cluster farm(IpAccess::open);
    farm.ask("the first of a term waits", Forwarding::non_uniform);
    farm.run_for(1s);
    Box& primary = farm.primary();
    Box& backup = farm.backup();
    const auto has_all_on_disk = [&] {
        return backup.disk.at("server journal").size() == primary.disk.at("server journal").size();
    };
    farm.ask("hasty", Forwarding::non_uniform);
    farm.run_for(farm.conditions.ip_delay + 20ms);
    CHECK(!has_all_on_disk());
    farm.run_for(1s);
    CHECK(has_all_on_disk());
    farm.ask("careful");
    farm.run_for(farm.conditions.ip_delay + 20ms);
    CHECK(has_all_on_disk());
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

TEST_CASE("a request goes to another server's plugin when its own fails, and one reply counts") {
    Cluster farm(IpAccess::open);
    const MessageId id = farm.ask("level?");
    farm.run_for(1s);
    Box& first = farm.primary();
    farm.command(input::Move{"node0", farm.backup().name});
    farm.run_for(1s);
    CHECK(farm.primary().all<RequestEvent>().empty());
    first.crash();
    farm.run_for(1s);
    CHECK(farm.primary().all<RequestEvent>().at(0).id == id);
    CHECK(!farm.command(input::Answer{id, words("82%")}).refusal);
    CHECK(farm.command(input::Answer{id, words("83%")}).refusal->kind == Refusal::Kind::not_found);
    farm.run_for(1s);
    CHECK(texts_at<ReplyEvent>(farm.client()) == Words{"82%"});
}

TEST_CASE("a full window drops diffusions and says so, but never a reply") {
    Cluster farm(IpAccess::open);
    const MessageId id = farm.ask("level?");
    farm.run_for(1s);
    farm.client().crash();
    farm.client().has_modem = false;
    farm.run_for(5min);
    std::size_t dropped = 0;
    for (std::size_t index = 0; index < limits::window_pieces + 10; ++index) {
        dropped += farm.command(input::Diffuse{words(std::to_string(index))}).dropped;
    }
    farm.command(input::Answer{id, words("82%")});
    CHECK(dropped == 10);

    farm.client().has_modem = true;
    farm.client().start();
    farm.run_for(1h);
    CHECK(texts_at<ReplyEvent>(farm.client()) == Words{"82%"});
    REQUIRE(texts_at<DiffusionEvent>(farm.client()).size() == limits::window_pieces);
    CHECK(texts_at<DiffusionEvent>(farm.client()).back() == "255");
    REQUIRE(farm.client().all<OverflowEvent>().size() == 1);
    CHECK(farm.client().all<OverflowEvent>().front().count == 10);
}

TEST_CASE("a listener by SMS is asked to confirm before its window stalls" *
          doctest::test_suite("long")) {
    Cluster farm(IpAccess::none);
    for (int index = 0; index < 600; ++index) {
        REQUIRE(farm.command(input::Diffuse{words("reading")}).dropped == 0);
        farm.run_for(2s);
    }
    farm.run_for(5min);
    CHECK(farm.client().all<DiffusionEvent>().size() == 600);
}

TEST_CASE("a client has a limit of open requests") {
    Cluster farm(IpAccess::open);
    for (std::size_t index = 0; index < limits::open_requests; ++index) {
        farm.ask("more");
    }
    CHECK_THROWS_WITH(farm.ask("too many"), "64 requests are unanswered, which is the limit");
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

TEST_CASE("a primary gets more counters before it runs out" * doctest::test_suite("long")) {
    Cluster farm(IpAccess::open);
    farm.conditions.ip_delay = 1ms;
    for (std::uint32_t index = 0; index < cluster::Lines::lease + 100; ++index) {
        farm.command(input::Diffuse{words("x")});
        farm.run_for(10ms);
    }
    farm.run_for(1s);
    CHECK(farm.primary().datagrams_sent > 2 * cluster::Lines::lease);
    CHECK(farm.client().all<DiffusionEvent>().size() == cluster::Lines::lease + 100);
}

TEST_CASE("a changed configuration comes into force for all, and a new server's does not") {
    Cluster farm(IpAccess::open);
    Box& edited = *farm.servers[2];
    edited.crash();
    edited.charter->replicas = 1;
    edited.disk.clear();
    edited.start();
    farm.run_for(1min);
    CHECK(!farm.serving().server->report().replicas);
    CHECK(!farm.serving().server->report().servers[2].has_same_charter);

    edited.crash();
    edited.charter->replicas = 2;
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
        lonely.charter->replicas = replicas;
        lonely.start();
    }
    farm.servers[1]->start();
    farm.run_for(1min);
    CHECK(!farm.serving().server->report().replicas);
}

TEST_CASE("a client that has been barred gets no SMS") {
    Cluster farm(IpAccess::none);
    cluster::Charter charter = *farm.servers[0]->charter;
    charter.office.clients.clear();
    farm.command(input::Amendment{charter});
    farm.run_for(1h);
    farm.conditions.reports = false;
    const std::size_t by_client = farm.client().sms_sent;
    const std::size_t cost = farm.cost_of([&] { farm.say("let me in"); });
    CHECK(cost > 1);
    CHECK(cost == farm.client().sms_sent - by_client);
}

TEST_CASE("a primary keeps to a number that answers") {
    Farm farm(1, 3, 1);
    Box& peer = *farm.nodes[0];
    peer.ip = IpAccess::none;
    peer.gateway.office.emplace();
    farm.start();
    farm.join_all();
    Box& dead = farm.boxes.emplace_back(farm, farm.boxes.size(), "dead");
    cluster::Charter charter = *farm.servers[0]->charter;
    charter.gateways.front().spares = {dead.number};
    farm.command(input::Amendment{charter});
    farm.conditions.reports = false;
    for (int index = 0; index < 4; ++index) {
        farm.command(input::Say{Farm::group, words("still there?")});
        farm.run_for(7h);
    }
    CHECK(texts_at<MessageEvent>(peer).size() == 4);
    CHECK(dead.unread.size() <= 1);
}

TEST_CASE("what is too large is refused before it reaches any journal") {
    Cluster farm(IpAccess::open);
    cluster::Server& server = *farm.serving().server;
    const std::string huge(100'000, 'x');
    CHECK_THROWS_WITH(server.command(input::Diffuse{words(huge)}),
                      "the message is 100000 bytes long, and the limit is 4096");
    CHECK_THROWS_WITH(server.command(input::Join{huge}),
                      "a name is longer than the limit of 64 bytes");
    CHECK(server.report().waiting == 0);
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
    farm.nodes[1]->gateway.office.emplace();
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
    CHECK(farm.client().node->show(Farm::group).members.size() == 3);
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

TEST_CASE("the records of a cluster have the bytes that the manual gives") {
    const cluster::Switch news{{{{0xAB, 0xCD}}, 3},
                               cluster::Switch::Cause::failure,
                               "b",
                               {PhoneNumber::from_digits(15'550'100'001).value()},
                               {Endpoint::parse("192.0.2.1:80").value()}};
    const Bytes bytes = cluster::write_record(news);
    CHECK(to_hex(bytes) == "090103abcd0301016201a1e4eef6390104c000020150");
    for (std::size_t size = 1; size < bytes.size(); ++size) {
        CHECK(!cluster::read_record(ByteView(bytes).first(size)));
    }

    FrameWriter writer({datagram_capacity});
    const Piece piece{.number = 7, .bytes = {0x42}, .forwarding = Forwarding::non_uniform};
    writer.add(piece);
    CHECK(to_hex(writer.bytes()) == "27080000000000000742");
    CHECK(decode_frames(writer.bytes()) == std::vector<Frame>{piece});
}

} // namespace
} // namespace gcs::test
