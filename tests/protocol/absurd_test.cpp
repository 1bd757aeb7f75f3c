// A member has valid keys, and sends what cannot be true.

#include "protocol/base/limits.hpp"
#include "tests/support/moment.hpp"
#include "tests/support/simulated_group.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t highest = std::numeric_limits<std::uint32_t>::max();
constexpr MessageNumber high_message = (1U << 31) - 1;
constexpr Incarnation high_incarnation = (1U << 30) - 1;

/// The first of three runs on alone, the test speaks for the second, and the third is honest.
struct Victim {
    Victim() {
        group.auditor.send(group[2], 20);
        group.world.network.cut = {{2, 0}};
        group.world.run_for(1min);
    }

    void tell(const Frame& frame, Epoch epoch = 0) {
        FrameWriter writer({datagram_capacity});
        writer.add(frame);
        const SessionKey key = group[1].identity().agree(group[0].identity().key()).value().sending;
        victim.receive(seal_envelope({epoch, ++counter}, writer.bytes(), key, group.world.dice));
    }

    void tell(const Record& record) {
        tell(Piece{.group = id, .number = next_piece++, .bytes = encode_record(record)});
    }

    Entry entry_of(std::size_t site, const Version& version) {
        return {version, group[site].profile()};
    }
    ShortId author(std::size_t site) { return short_id(own_member(group[site].id())); }

    std::vector<Entry> strangers(std::size_t count, Status status) {
        std::vector<Entry> entries(count);
        for (Entry& entry : entries) {
            entry = {{status},
                     {Identity(group.world.dice.draw<Seed>()).key(),
                      PhoneNumber::from_digits(15'550'200'000 + ++counter), "x"}};
        }
        return entries;
    }

    void check_unharmed() {
        CHECK(victim.drops.records > 0);
        victim.run_for(2h, 100);
        CHECK(victim.sms.empty());
        victim.restart();
        CHECK(test::summary_of(victim.node()) ==
              "open g [node0 node1 node2]; 2 peers; 0 records to send");

        victim.receive(
            std::ranges::find_if(std::views::reverse(group.air), [](const sim::Parcel& any) {
                return any.from == 2 && any.to == 0;
            })->packet);
        REQUIRE(victim.events.size() == 1);
        CHECK(std::get<MessageEvent>(victim.events.front()).id ==
              group.events_at<MessageEvent>(2).at(0).id);
    }

    test::SimulatedGroup group{3};
    GroupId id = group[0].peek("g").value().id.value();
    test::Revived victim{{.seed = group[0].seed(),
                          .name = "node0",
                          .number = group[0].number(),
                          .now = group[0].now(),
                          .saved = group[0].saved()}};
    std::uint32_t counter = 1000;
    /// The second has sent the first no record so far.
    PieceNumber next_piece = 0;
};

TEST_CASE_FIXTURE(Victim, "absurd counters and views are dropped and counted, and cost nothing") {
    const Content text{Content::Kind::text, to_bytes("x")};
    SUBCASE("a piece") {
        tell(Piece{.group = id, .number = highest, .bytes = {1}});
    }
    SUBCASE("a skip") {
        tell(Skip{id, highest});
    }
    SUBCASE("a challenge") {
        tell(Challenge{0, 65'000});
    }
    SUBCASE("an epoch") {
        tell(Poll{id}, 65'535);
    }
    SUBCASE("an acknowledged epoch") {
        tell(Acknowledgement{.group = id, .epoch = 65'000});
    }
    SUBCASE("an acknowledged piece") {
        tell(Acknowledgement{.group = id, .next = highest});
    }
    SUBCASE("a notice") {
        tell(Notice{id, {Status::down, 0, high_incarnation}, true});
    }
    SUBCASE("a message") {
        tell(Message{.incarnation = 1, .number = high_message, .content = text});
    }
    SUBCASE("a relay") {
        tell(Relay{1, author(2), {.number = high_message, .content = text}});
    }
    SUBCASE("an ask") {
        tell(Ask{1, author(2), high_message});
    }
    SUBCASE("a summary of our own messages") {
        tell(Summary{1, true, {{author(0), {{}, high_message}}}});
    }
    SUBCASE("an incarnation") {
        tell(ViewChange{.incarnation = 1,
                        .entries = {entry_of(2, {Status::down, 0, high_incarnation})}});
    }
    SUBCASE("readmissions") {
        tell(ViewChange{.incarnation = 1,
                        .entries = {entry_of(2, {Status::removed, high_incarnation})}});
    }
    SUBCASE("a status") {
        tell(ViewChange{.incarnation = 1, .entries = {entry_of(2, {Status{9}, 0, 2})}});
    }
    SUBCASE("a crowd") {
        tell(ViewChange{.incarnation = 1, .entries = strangers(300, Status::up)});
    }
    check_unharmed();
}

TEST_CASE_FIXTURE(Victim, "strangers that come a few at a time fill a view, and no more") {
    Status status = Status::down;
    std::size_t limit = limits::live_entries;
    SUBCASE("live ones") {}
    SUBCASE("those that are said to have left") {
        status = Status::left;
        limit = limits::view_entries;
    }
    for (int round = 0; round < 4; ++round) {
        tell(ViewChange{.incarnation = 1, .entries = strangers(limit / 3, status)});
    }
    CHECK(victim.node().reports.peers().size() == limit - 1);
    CHECK(victim.drops.records == 3 + (4 * (limit / 3)) - limit);
}

TEST_CASE_FIXTURE(Victim,
                  "a node that is told in steps that it has used its numbers up can still send") {
    for (MessageNumber step = 1; step <= 8; ++step) {
        tell(Summary{1, true, {{author(0), {{}, (step * limits::message_leap) - 1}}}});
    }
    victim.node().messages.send("g", {{Content::Kind::text, to_bytes("still here")}});
    victim.sms.clear();
    victim.run_for(1s, 1);
    const SessionKey key = group[2].identity().agree(group[0].identity().key()).value().receiving;
    const Bytes packet = std::ranges::find(victim.sms, group[2].number(), &Outgoing::to)->packet;
    const auto frames = decode_frames(open_envelope(packet, key).value().frames).value();
    CHECK(decode_record(std::get<Piece>(frames.front()).bytes));
}

TEST_CASE("a duration of more than a hundred years is malformed") {
    CHECK(decode<Duration>(encode(std::uint64_t{3'153'600'000'000})) == 36'500 * 24h);
    CHECK_FALSE(decode<Duration>(encode(std::uint64_t{3'153'600'000'001})));
    CHECK_FALSE(decode<Duration>(encode(std::numeric_limits<std::uint64_t>::max())));
}

} // namespace
} // namespace gcs::protocol
