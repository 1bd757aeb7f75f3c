// Requests, diffusions, and the records that carry them.

#include "protocol/base/limits.hpp"
#include "protocol/modes/gateway/cluster_records.hpp"
#include "tests/protocol/cluster_fixture.hpp"

#include <doctest/doctest.h>

namespace gcs::test {
namespace {

using namespace protocol;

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

TEST_CASE("absurd records of a cluster are refused") {
    const auto is_taken = [](const cluster::Record& record) {
        return cluster::read_record(cluster::write_record(record)).has_value();
    };
    const cluster::Count first{{}, 1};
    CHECK(is_taken(cluster::Switch{first, {}, "b"}));
    CHECK(!is_taken(cluster::Switch{{}, {}, "b"}));
    CHECK(!is_taken(cluster::Switch{first, cluster::Switch::Cause{4}, "b"}));
    CHECK(!is_taken(cluster::Switch{first, {}, "\x1B[2J"}));
    CHECK(!is_taken(cluster::Switch{
        first,
        {},
        "b",
        std::vector(limits::cluster_addresses + 1, PhoneNumber::parse("+15550100001").value())}));
    CHECK(is_taken(cluster::Request{.packed = Bytes(1 + limits::message_bytes)}));
    CHECK(!is_taken(cluster::Request{.packed = Bytes(2 + limits::message_bytes)}));
    CHECK(!is_taken(cluster::Request{}));
    CHECK(!is_taken(cluster::Request{.forwarding = Forwarding{2}, .packed = {0x40, 'a'}}));
    CHECK(is_taken(cluster::Diffusion{first}));
    CHECK(!is_taken(cluster::Diffusion{}));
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
