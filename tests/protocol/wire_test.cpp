#include "protocol/base/table.hpp"
#include "protocol/modes/nearby/radio.hpp"
#include "protocol/wire/contact.hpp"
#include "protocol/wire/frames.hpp"
#include "protocol/wire/records.hpp"
#include "protocol/wire/ticket.hpp"
#include "sim/dice.hpp"
#include "tests/support/property.hpp"

namespace gcs::protocol {
namespace {

using test::any_between;
using test::any_bytes;

constexpr GroupId group{{1, 2, 3, 4, 5, 6}};

Profile profile_of(const Identity& identity) {
    return {identity.key(), PhoneNumber::parse("+15550100001").value(), "anna"};
}

struct Pair {
    sim::Dice dice{1};
    Identity anna{Seed{{1}}};
    Identity ben{Seed{{2}}};
    SessionKeys at_anna = anna.agree(ben.key()).value();
    SessionKeys at_ben = ben.agree(anna.key()).value();
};

TEST_CASE("the example in docs/internals/wire-format.md") {
    FrameWriter writer({119});
    const Message message{1, RunTag{{0xAB, 0xCD}}, 300, {Content::Kind::text, to_bytes("hi")}};
    writer.add(Piece{.group = group, .number = 7, .bytes = encode_record(message)});
    Acknowledgement acknowledgement{.group = group, .next = 2};
    acknowledgement.add_later(4);
    writer.add(acknowledgement);
    CHECK(to_hex(writer.bytes()) == "170f01020304050607"
                                    "4001abcdac026869"
                                    "010b0102030405060002010200");
}

TEST_CASE("the hello in docs/internals/wire-format.md") {
    const Bytes packet =
        from_hex("a600000000000000000000000ea2954c3cad8cfe53daf6cb8740c0846c87aeafd94ddf07")
            .value();
    const nearby::Hello hello = nearby::Radio::open_hello(packet, group).value();
    CHECK(to_hex(encode(hello.member)) == "0a0b0c0d0e0f");
    CHECK(hello.port == 7447);
}

TEST_CASE("frames survive, and those of a later version are passed over") {
    test::check_property([] {
        std::vector<Frame> frames;
        FrameWriter writer({10'000});
        for (int left = any_between(1, 8); left > 0; --left) {
            const auto number = any_between(0U, 2U) + *rc::gen::element(0U, 1U << 30);
            const bool flag = *rc::gen::arbitrary<bool>();
            const Frame piece =
                Piece{group, number, flag, *rc::gen::arbitrary<bool>(), !flag, any_bytes(0, 200)};
            frames.push_back(*rc::gen::elementOf(std::vector<Frame>{
                piece, piece, Acknowledgement{group, 3, number, any_bytes(0, 32), flag},
                Skip{group, number}, Challenge{1, 2}, Poll{group},
                Heartbeat{group, flag, {{1}}, {{2}}, {{{3}}, 200, {{4}}}},
                StopHeartbeats{group, {{5}}}, Notice{group, {Status::down, 1, number}, flag},
                ReturnAddress{PhoneNumber::from_digits(15550100001).value()},
                Bulletin{group, {3, 1}}, Echo{number, Duration(number)}}));
            writer.add(frames.back());
        }
        Bytes bytes = encode(std::uint8_t{0x7E}, any_bytes(0, 20));
        append(bytes, writer.bytes());
        RC_ASSERT(decode_frames(bytes).value() == frames);
    });
}

TEST_CASE("fields of a later version are passed over") {
    CHECK(decode_frames(from_hex("0209"
                                 "010203040506"
                                 "05"
                                 "ffff")
                            .value())
              .value() == std::vector<Frame>{Skip{group, 5}});
}

TEST_CASE_FIXTURE(Pair, "a damaged record is refused, or is one that we could have sent") {
    const Entry entry{{Status::left, 1, 2}, profile_of(anna), 3};
    const std::vector<Record> records{
        Message{1, {}, 2, {Content::Kind::text, to_bytes("ж")}},
        ViewChange{.entries = {entry}},
        Welcome{1, "pumps", std::chrono::hours(6), false, Mode::open, {entry}, {}, {}, {{{}, 4}}},
        Summary{.rows = {{{}, {}}}},
        Ask{},
        Relay{},
        Done{}};
    test::check_property([&records] {
        Bytes bytes = encode_record(records[any_between<std::size_t>(0, records.size() - 1)]);
        RC_ASSERT(encode_record(decode_record(bytes).value()) == bytes);
        bytes[any_between<std::size_t>(0, bytes.size() - 1)] = any_between<std::uint8_t>(0, 255);
        bytes.resize(bytes.size() - any_between<std::size_t>(0, 1));
        if (const auto damaged = decode_record(bytes)) {
            RC_ASSERT(decode_record(encode_record(*damaged)).has_value());
        }
    });
}

TEST_CASE_FIXTURE(Pair, "a welcome keeps every entry, and leaves out the keys of the channel") {
    test::check_property([this] {
        Welcome welcome{.group_name = "pumps",
                        .heartbeat = std::chrono::hours(6),
                        .ends = {anna.key(), ben.key()}};
        for (int index = dice.chance(0.02) ? 140 : any_between(2, 6); index > 0; --index) {
            Entry entry{{Status::up, any_between(0U, 1U), any_between(0U, 300U)},
                        profile_of(index == 1 ? anna : ben)};
            entry.node.key = index > 2 ? dice.draw<PublicKey>() : entry.node.key;
            entry.node.name = *rc::gen::element<std::string>("Süd 2", "北站", std::string(64, 'Q'));
            entry.node.address = PhoneNumber::from_digits(static_cast<std::uint64_t>(
                any_between<std::int64_t>(1'000'000, 999'999'999'999'999)));
            if (dice.chance(0.2)) {
                entry.node.endpoints = {Endpoint::parse("[2001:db8::1]:9").value()};
                entry.node.address = dice.chance(0.5) ? entry.node.address : std::nullopt;
            }
            if (dice.chance(0.5)) {
                welcome.positions[short_id(entry.member())] = any_between(1U, 70'000U);
            }
            dice.pick({&welcome.settled, &welcome.flagged, &welcome.dropped})->push_back(entry);
            if (dice.chance(0.3)) {
                Entry guest{{dice.pick({Status::up, Status::left}), 1, 2}, {entry.node.key}, 9};
                guest.guest = Guest{{*profile_of(anna).address, "Märta"}, 3, 4};
                dice.pick({&welcome.settled, &welcome.flagged})->push_back(guest);
            }
        }
        welcome.positions[dice.draw<ShortId>()] = 7;

        const Bytes bytes = encode_record(welcome);
        const auto read = std::get<Welcome>(decode_record(bytes, welcome.ends).value());
        RC_ASSERT(std::ranges::is_permutation(read.settled, welcome.settled));
        RC_ASSERT(std::ranges::is_permutation(read.flagged, welcome.flagged));
        RC_ASSERT(std::ranges::is_permutation(read.dropped, welcome.dropped));
        RC_ASSERT(read.positions == welcome.positions);
        RC_ASSERT(std::ranges::search(bytes, ben.key().bytes).empty());
    });
}

TEST_CASE_FIXTURE(Pair, "an endpoint is not readable on the air") {
    Profile from = profile_of(anna);
    from.endpoints = {Endpoint::parse("192.0.2.10").value()};
    const Bytes address = from.endpoints->front().address();
    const Bytes invitation =
        sign_contact(Invitation{from, *from.address, {}, group, "pumps"}, anna);
    const Bytes answer = seal_answer({from, {}, group, 1}, at_anna.sending, dice);
    CHECK(std::ranges::search(invitation, address).empty());
    CHECK(std::ranges::search(answer, address).empty());
    CHECK(std::get<Answer>(open_contact(answer, ben).value()).from == from);
}

TEST_CASE_FIXTURE(Pair, "absurd records are refused") {
    Entry entry{{}, profile_of(anna)};
    CHECK(decode_record(encode_record(ViewChange{.entries = {entry}})));
    SUBCASE("an incarnation that could not be raised") {
        entry.incarnation = 0xFFFF'FFFF;
    }
    SUBCASE("a name that drives a terminal") {
        entry.node.name = "\x1B[2J";
    }
    SUBCASE("an endpoint that many would hear") {
        entry.node.endpoints = {Endpoint::parse("255.255.255.255").value()};
    }
    SUBCASE("no way at all to reach it") {
        entry.node.address.reset();
    }
    SUBCASE("a phone whose name drives a terminal") {
        entry.guest = Guest{{entry.node.address.value(), "\x1B[2J"}};
        entry.node = {entry.node.key};
    }
    SUBCASE("a phone that would give its host another number") {
        entry.guest = Guest{{entry.node.address.value(), "maria"}};
    }
    SUBCASE("an absence that overflows the clock") {
        entry.away_for = Duration::max();
    }
    CHECK_FALSE(decode_record(encode_record(ViewChange{.entries = {entry}})));
    CHECK_FALSE(decode_record(encode_record(Message{.content = {Content::Kind::text, {0xFF}}})));
    CHECK_FALSE(
        decode_record(encode_record(Message{.content = {Content::Kind::data, Bytes(4097)}})));
}

TEST_CASE_FIXTURE(Pair,
                  "an envelope adds 28 bytes, opens one way only, and never repeats a nonce") {
    const Stamp stamp{2, 70'000, {{9}}};
    const Bytes packet = seal_envelope(stamp, to_bytes("frames"), at_anna.sending, dice);
    CHECK(to_hex(packet).starts_with("a0"
                                     "0002"
                                     "00011170"
                                     "0900"));
    CHECK(packet.size() == 6 + 28);
    CHECK(open_envelope(packet, at_ben.receiving).value().frames == to_bytes("frames"));
    CHECK_FALSE(open_envelope(packet, at_anna.receiving));
    CHECK(seal_envelope(stamp, to_bytes("frames"), at_anna.sending, dice) != packet);
}

TEST_CASE_FIXTURE(Pair, "no packet opens with any one bit changed") {
    const Profile from = profile_of(anna);
    const auto opens = [this](const Bytes& packet) {
        return open_envelope(packet, at_ben.receiving) || open_contact(packet, ben);
    };
    for (Bytes packet : {seal_envelope({}, to_bytes("frames"), at_anna.sending, dice),
                         sign_contact(Invitation{from, *from.address, {}, group, "pumps"}, anna),
                         sign_contact(JoinRequest{from, *from.address, {}, 1, "pumps"}, anna),
                         seal_answer({from, {}, group, 1}, at_anna.sending, dice)}) {
        CHECK(opens(packet));
        int opened = 0;
        for (std::size_t bit = 0; bit < packet.size() * 8; ++bit) {
            packet[bit / 8] ^= octet(1U << (bit % 8));
            opened += opens(packet) ? 1 : 0;
            packet[bit / 8] ^= octet(1U << (bit % 8));
        }
        CHECK(opened == 0);
    }
}

TEST_CASE_FIXTURE(Pair, "an invitation in another's name does not open") {
    const Profile claimed = profile_of(anna);
    CHECK_FALSE(open_contact(sign_contact(Invitation{claimed, *claimed.address, {}, group, "pumps"},
                                          Identity(Seed{{3}})),
                             ben));
}

TEST_CASE_FIXTURE(Pair, "a ticket survives a mail, and a slip in copying is caught") {
    std::string text = Ticket{profile_of(anna), dice.draw<Token>(), group, "pumps"}.text();
    CHECK(
        Ticket::parse(" " + text.substr(0, 60) + "\r\n" + text.substr(60) + "\n").value().text() ==
        text);
    CHECK_FALSE(Ticket::parse(text.substr(0, text.size() - 4)));
    text[30] = text[30] == 'a' ? 'b' : 'a';
    CHECK(Ticket::parse(text).error() == "the ticket is damaged or incomplete: copy it again");
}

TEST_CASE("two tables cannot have one name") {
    Ledger ledger;
    const Table<unsigned, bool> first(ledger, "flags");
    CHECK_THROWS_WITH((Table<unsigned, bool>(ledger, "flags")), "two tables are called flags");
}

} // namespace
} // namespace gcs::protocol
