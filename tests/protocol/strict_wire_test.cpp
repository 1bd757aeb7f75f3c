#include "protocol/base/limits.hpp"
#include "protocol/modes/strict/leader_inbox.hpp"
#include "sim/dice.hpp"
#include "tests/support/property.hpp"

namespace gcs::protocol::strict {
namespace {

using enum MemberChange::Kind;

NodeId node(std::uint8_t number) {
    return {{number}};
}

Step change(std::vector<MemberChange> changes) {
    return {.changes = std::move(changes)};
}

MemberChange entry_of(const NodeId& id) {
    return {enter, id, 0, VoterToken{{1}}};
}

MemberChange move_of(const NodeId& from, const NodeId& to, Position since) {
    return {.kind = move,
            .node = from,
            .since = since,
            .token = VoterToken{{2}},
            .move_terms = MoveTerms{to, "anna"}};
}

TEST_CASE("a proposal and its acceptance, byte by byte") {
    const PackedMessage hi{{{0xAB, 0xCD}}, 5, {0x40, 'h', 'i'}};
    CHECK(to_hex(write_record(Proposal{{3}, {300, {{1, hi}}}})) ==
          "220300ac02010801abcd0503406869");
    CHECK(to_hex(write_record(Acceptance{Term::of(3, {1, false, 2}), 300})) == "23038204ac02");
}

TEST_CASE("ballots keep their order when they are packed") {
    test::check_property([] {
        const auto any_ballot = [] {
            return Ballot{test::any_between(0U, 4000U), test::any_between(0, 1) == 1,
                          test::any_between<SeatIndex>(0, 255)};
        };
        const Ballot one = any_ballot();
        const Ballot other = any_ballot();
        RC_ASSERT(Term::of(1, one).ballot() == one);
        RC_ASSERT((one < other) ==
                  (Term::of(1, one).packed_ballot < Term::of(1, other).packed_ballot));
    });
}

TEST_CASE("what is read of any bytes can be applied, and is written the same again") {
    AgreedState start;
    start.apply(change({entry_of(node(1)), entry_of(node(2))}));
    const Bytes good =
        write_record(Decision{{1},
                              {2,
                               {{1, {.packed = {0x40, 'x'}}},
                                change({move_of(node(1), node(3), 1), {leave, node(2)}})}}});
    test::check_property([&] {
        Bytes bytes = good;
        for (const std::uint8_t value : test::any_bytes(0, 3)) {
            bytes[test::any_between<std::size_t>(0, bytes.size() - 1)] = value % 48;
        }
        const auto record = read_record(bytes);
        if (!record) {
            return;
        }
        const Bytes written = write_record(*record);
        RC_ASSERT(write_record(read_record(written).value()) == written);
        if (const auto* decision = std::get_if<Decision>(&*record)) {
            AgreedState agreed = start;
            for (const Step& step : decision->run.steps) {
                agreed.apply(step);
            }
            RC_ASSERT(agreed.is_sound());
        }
    });
}

TEST_CASE("records that make no sense are not read") {
    const auto is_read = [](const Record& record) {
        return read_record(write_record(record)).has_value();
    };
    CHECK(is_read(Proposal{{1}, {2, {{}, change({})}}}));
    CHECK_FALSE(is_read(Proposal{{1}, {2, {change({}), {}}}}));
    CHECK_FALSE(is_read(Proposal{{1}, {0, {{}}}}));
    CHECK_FALSE(is_read(Decision{{1}, {2, std::vector<Step>(34)}}));
    CHECK_FALSE(is_read(Petition{0, {{enter, node(1)}}}));
    CHECK_FALSE(is_read(Petition{0, {{move, node(1), 1, VoterToken()}}}));
    CHECK_FALSE(is_read(Petition{0, {{.kind = stay, .move_terms = MoveTerms{node(2), "anna"}}}}));
    CHECK_FALSE(is_read(Rejection{Term::of(1, {0, true, 1})}));
    CHECK_FALSE(is_read(Submission{.message = {.packed = Bytes(4098)}}));
    CHECK_FALSE(is_read(Snapshot{{1, 1, 0, {{node(1)}, {node(1)}}}}));
    CHECK_FALSE(is_read(Snapshot{{1, 1, 1, {{node(1)}}}}));
    CHECK_FALSE(is_read(Handover{1, {1, 1, 0, {{node(1)}}}, Bytes(4097)}));
}

TEST_CASE("records with absurd counters, seats or changes are not read") {
    constexpr std::uint32_t absurd = 0xFFFF'FFFF;
    const auto with_seat = [](const Seat& seat) { return Snapshot{{5, 1, 0, {seat}}}; };
    const auto named = [](const std::string& name) {
        return Petition{
            0, {{.kind = move, .token = VoterToken(), .move_terms = MoveTerms{node(2), name}}}};
    };
    CHECK(read_record(write_record(with_seat({.since = 5, .ordered = 4}))));
    CHECK(read_record(write_record(named("anna"))));
    CHECK(read_record(write_record(Proposal{{1}, {2, std::vector<Step>(32)}})));
    const std::vector<Record> records{
        Submission{.number = absurd},
        Submission{.message = {.is_urgent = false}},
        Petition{absurd},
        Petition{0, {{stay, node(1), absurd}}},
        Petition{0, {{stay, node(1), 1}, {stay, node(1), 2}}},
        Petition{0, {{MemberChange::Kind{6}, node(1)}}},
        Petition{0, {{.kind = enter, .token = VoterToken(), .incarnation = absurd}}},
        Petition{0, {move_of(node(1), node(1), 1)}},
        named(""),
        named("\x1B[2J"),
        named("\xFF"),
        named(std::string(65, 'a')),
        Proposal{{1}, {2}},
        Proposal{{1}, {2, std::vector<Step>(33)}},
        Proposal{{absurd}, {2, {{}}}},
        Acceptance{{1}, absurd},
        Decision{{1, absurd}, {2}},
        Decision{{1}, {2, {{0, {.packed = {0x40}}, std::vector<MemberChange>()}}}},
        Promise{{1, 512}, 1024, {2}},
        Promise{{1, 512}, 0, {2, std::vector<Step>(33)}},
        Lag{absurd},
        with_seat({.since = 6}),
        with_seat({.ordered = absurd}),
        with_seat({.kept_name = "a\nb"}),
        with_seat({.incarnation = absurd}),
        Snapshot{{5, 1, 0, std::vector<Seat>(10'000)}},
        Parting{absurd},
        Handover{absurd, {1, 1, 0, {{node(1)}}}},
        Readiness{absurd},
        HandedOverMessage{absurd, 0, PackedMessage()}};
    for (std::size_t index = 0; index < records.size(); ++index) {
        CHECK_MESSAGE(!read_record(write_record(records[index])), index);
    }
}

TEST_CASE("a node is not let into a strict group that has no free seat") {
    sim::Dice dice(1);
    Context context({}, dice.draw<Seed>(), {}, dice, {});
    Group group;
    group.record({{}, {context.identity.key()}}, {}, context.id());
    AgreedState agreed{1, 1};
    while (agreed.seats.size() < limits::members) {
        agreed.seats.push_back({.node = dice.draw<NodeId>(), .since = 1, .is_out = true});
    }
    LeaderInbox inbox(context);
    inbox.file(group.id, context.id(), Petition{1, {entry_of(context.id())}});
    CHECK(inbox.changes({group, agreed, context.id()}, {}).empty());
    agreed.seats.pop_back();
    CHECK(inbox.changes({group, agreed, context.id()}, {}).size() == 1);
}

TEST_CASE("a newcomer does not take the id of a member that leaves in the same step") {
    AgreedState agreed;
    agreed.apply(change({entry_of(node(1))}));
    agreed.apply(change({move_of(node(1), node(2), 1)}));
    agreed.apply(change({{leave, node(2), 2}, entry_of(node(1))}));
    REQUIRE(agreed.seats.size() == 1);
    CHECK(agreed.seats[0].member() != own_member(node(1)));
}

TEST_CASE("a member takes its id along, and its old node comes back as another") {
    AgreedState agreed;
    agreed.apply(change({entry_of(node(1))}));
    agreed.apply(Step());
    agreed.apply(change({move_of(node(1), node(2), 1)}));
    agreed.apply(change({entry_of(node(1))}));
    CHECK(agreed.find(node(2))->member() == own_member(node(1)));
    CHECK(agreed.find(node(2))->ordered == 1);
    CHECK(agreed.find(node(1))->member() != own_member(node(1)));
    CHECK(agreed.view == 3);
    CHECK(agreed.is_sound());
}

TEST_CASE("a move is made only with the signature of the node that the member leaves") {
    sim::Dice dice(1);
    Context context({}, dice.draw<Seed>(), {}, dice, {});
    const Identity source(dice.draw<Seed>());
    const Identity target(dice.draw<Seed>());
    Group group;
    for (const Identity* any : {&std::as_const(context.identity), &source, &target}) {
        group.record({{}, {any->key(), PhoneNumber::from_digits(15'550'100'001)}}, {},
                     context.id());
    }
    AgreedState agreed;
    agreed.apply(change({entry_of(context.id()), entry_of(source.id())}));
    LeaderInbox inbox(context);
    const auto outcome = [&](const NodeId& requester, const Identity& signer, Position since) {
        MemberChange change = move_of(source.id(), target.id(), since);
        change.move_terms->signature = signer.sign(change.signed_form(group.id));
        inbox.forget(group.id);
        inbox.file(group.id, requester, Petition{1, {change}});
        const auto changes = inbox.changes({group, agreed, context.id()}, {});
        return changes.empty() ? std::nullopt : std::optional(changes.front().kind);
    };
    CHECK(outcome(source.id(), source, 1) == move);
    CHECK(outcome(source.id(), target, 1) == stay);
    CHECK(outcome(target.id(), source, 1) == std::nullopt);
    CHECK(outcome(source.id(), source, 2) == std::nullopt);
}

} // namespace
} // namespace gcs::protocol::strict
