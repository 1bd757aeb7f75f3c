// A member that holds valid keys, and sends what no honest one would.

#include "protocol/modes/strict/records.hpp"
#include "protocol/wire/frames.hpp"
#include "sim/virtual_time/world.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol::strict {
namespace {

using namespace std::chrono_literals;
using enum MemberChange::Kind;
using sim::Site;

/// A strict group in its second view, after two steps. The first member coordinates.
struct Bench : sim::Observer {
    static constexpr const char* name = "g";

    explicit Bench(std::size_t size = 3) {
        world.form_group(name, world.start_sites(size), Mode::strict);
        world.run_for(1h);
        world.observe(*this);
        id = site(0).show(name).value().id.value();
        REQUIRE(report(0).position == 2);
    }

    Site& site(std::size_t index) { return world.sites()[index]; }
    StrictStanding report(std::size_t index) {
        return site(index).show(name).value().strict.value();
    }

    /// The liar's daemon is stopped, and we go on with its keys in an epoch of our own.
    void lie(std::size_t liar, std::size_t victim, const Record& record) {
        site(liar).crash();
        const std::uint32_t number = lies[victim]++;
        FrameWriter writer(world.conditions.capacities);
        writer.add(Piece{.group = id, .number = number, .bytes = write_record(record)});
        const SessionKey key =
            site(liar).identity().agree(site(victim).identity().key()).value().sending;
        const Bytes packet = seal_envelope({1, number}, writer.bytes(), key, world.dice);
        site(victim).act([&packet](Node& node) { REQUIRE(node.links.receive(packet, packet)); });
    }

    /// With the true voter tokens, which make a lie far more telling.
    AgreedState ask_for_state(std::size_t liar, std::size_t victim) {
        lie(liar, victim, Lag{0});
        world.run_for(1min);
        const SessionKey key =
            site(liar).identity().agree(site(victim).identity().key()).value().receiving;
        const auto frames =
            decode_frames(open_envelope(last_sent.at({victim, liar}), key).value().frames).value();
        const auto is_piece = [](const Frame& frame) {
            return std::holds_alternative<Piece>(frame);
        };
        const auto piece = std::ranges::find_if(frames, is_piece);
        REQUIRE(piece != frames.end());
        return std::get<Snapshot>(read_record(std::get<Piece>(*piece).bytes).value()).agreed;
    }

    /// Whether a message of the one reaches the other within that time, across a restart of both.
    bool gets_through(std::size_t author, std::size_t reader, Duration time) {
        for (const std::size_t index : {author, reader}) {
            site(index).crash();
            site(index).start();
        }
        const int before = messages[reader];
        site(author).act(
            [](Node& node) { node.messages.send(name, {{Content::Kind::data, {1}}}); });
        world.run_for(time);
        return messages[reader] == before + 1;
    }

    void on_sent(const sim::Parcel& parcel) override {
        last_sent[{parcel.from, parcel.to}] = parcel.packet;
    }

    void on_event(Site& at, const Event& event) override {
        messages[at.index()] += std::holds_alternative<MessageEvent>(event) ? 1 : 0;
    }

    sim::World world{1};
    GroupId id;
    std::map<std::size_t, std::uint32_t> lies;
    std::map<sim::Network::Route, Bytes> last_sent;
    std::map<std::size_t, int> messages;
};

TEST_CASE_FIXTURE(Bench, "a snapshot from the end of time, or of an earlier view, is not taken") {
    lie(2, 0, Snapshot{{0x7FFF'FFFF, 3, 0, {{site(2).id()}}}});
    lie(2, 0, Snapshot{{9, 1, 0, {{site(2).id()}}}});
    CHECK(report(0).position == 2);
    CHECK(gets_through(1, 0, 5min));
}

TEST_CASE_FIXTURE(Bench, "a coordinator outlives a snapshot that gives its view other seats") {
    const AgreedState truth = ask_for_state(2, 0);
    lie(2, 0, Snapshot{{3, 3, 0, {truth.seats[0], truth.seats[2]}}});
    lie(2, 0, Snapshot{{4, 3, 0, truth.seats}});
    CHECK_NOTHROW(gets_through(0, 1, 1h));
}

void tell_a_mixture_of_lies(std::uint64_t seed) {
    Bench bench(4);
    sim::Dice dice(seed);
    const AgreedState truth = bench.ask_for_state(3, 0);
    const auto number = [&dice] {
        return dice.pick<std::uint32_t>({0, 1, 2, 2, 2, 3, 3, 4, 5, 1000, 0x7FFF'FFFF});
    };
    const auto seat = [&dice] { return dice.pick<SeatIndex>({0, 1, 2, 3, 255}); };
    const auto node = [&] {
        return dice.chance(0.8) ? bench.site(dice.below(4)).id() : dice.draw<NodeId>();
    };
    const auto changes = [&] {
        MemberChange change{static_cast<MemberChange::Kind>(dice.below(6)), node(), number(),
                            truth.seats[dice.below(4)].token, 0};
        if (change.kind == move) {
            change.move_terms = {node(), "anna", number()};
        }
        return std::vector{change};
    };
    const auto run = [&] {
        return Run{number(), {dice.chance(0.5) ? Step{seat()} : Step{seat(), {}, changes()}}};
    };
    const auto term = [&] {
        return Term::of(number(), {dice.pick({0U, 1U, 2U, 1000U}), dice.chance(0.3), seat()});
    };
    const auto agreed = [&] {
        AgreedState made{number() + 2, number(), seat()};
        for (const Seat& real : truth.seats) {
            if (dice.chance(0.8)) {
                made.seats.push_back({dice.chance(0.8) ? real.node : node(), real.token, real.since,
                                      dice.pick({0U, 1U}), dice.chance(0.2)});
            }
        }
        return made;
    };
    for (int count = 0; count < 60; ++count) {
        const std::vector<Record> records{Submission{truth.seats[3].token, number()},
                                          Petition{number(), changes()},
                                          Proposal{term(), run()},
                                          Acceptance{term(), number()},
                                          Decision{term(), run()},
                                          Decision{{}, run()},
                                          Candidacy{term(), number()},
                                          Rejection{term(), number()},
                                          Promise{term(), 0, run()},
                                          Lag{number()},
                                          Snapshot{agreed()},
                                          Parting{number()},
                                          Handover{number(), agreed()},
                                          Readiness{number()},
                                          CallOff(),
                                          HandedOverMessage{1, 0, PackedMessage()}};
        const std::size_t victim = dice.below(3);
        bench.lie(3, victim, records[dice.below(records.size())]);
        bench.site(victim).show(Bench::name);
        bench.world.run_for(dice.pick<Duration>({0s, 1min, 30min}));
    }
    for (std::size_t victim = 0; victim < 3; ++victim) {
        bench.site(victim).crash();
        bench.site(victim).start();
    }
    bench.world.run_for(24h);
}

TEST_CASE("no mixture of lies crashes a node, or leaves rows that it cannot read") {
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        CAPTURE(seed);
        CHECK_NOTHROW(tell_a_mixture_of_lies(seed));
    }
}

TEST_CASE_FIXTURE(Bench, "a ballot of a late round does not hold the group up for days") {
    SUBCASE("in a rejection") {
        lie(2, 0, Rejection{Term::of(2, {1000, false, 2})});
    }
    SUBCASE("in a candidacy") {
        for (const SeatIndex seat : std::array<SeatIndex, 3>{1, 2, 255}) {
            lie(2, 0, Candidacy{Term::of(2, {1000, false, seat}), 2});
        }
    }
    CHECK(gets_through(1, 0, 5h));
}

TEST_CASE_FIXTURE(Bench, "a petition brings about one change of view at most") {
    Petition petition{2};
    for (Position since = 2; since < 100; ++since) {
        petition.changes.push_back({stay, site(2).id(), since});
    }
    lie(2, 0, petition);
    world.run_for(20min);
    CHECK(report(0).agreement.number <= 3);
}

TEST_CASE("a false position is not asked for anew after each step") {
    const auto bill_after = [](Position claimed) {
        Bench bench;
        bench.lie(2, 1, Parting{claimed});
        for (int round = 0; round < 20; ++round) {
            REQUIRE(bench.gets_through(0, 1, 2h));
        }
        return bench.world.bill().at(1);
    };
    const std::size_t honest = bill_after(2);
    CHECK(bill_after(1'000'000) <= honest + 8);
    CHECK(bill_after(0x7FFF'FFFF) == honest);
}

TEST_CASE_FIXTURE(Bench, "requests for steps do not pile up answers") {
    for (int count = 0; count < 200; ++count) {
        lie(2, 0, Lag{1});
    }
    site(0).act([](const Node& node) { CHECK(node.links.backlog() <= 64); });
}

TEST_CASE("what a false coordinator proposes does not keep the others from taking over") {
    Bench bench(5);
    const auto propose = [&bench](const Run& run) {
        for (std::size_t voter = 1; voter < 5; ++voter) {
            bench.lie(0, voter, Proposal{{2}, run});
        }
    };
    SUBCASE("more messages than a later ballot has room for") {
        propose({3, std::vector<Step>(32, {255})});
        propose({35, {{255}}});
    }
    SUBCASE("a message behind the end of the view") {
        propose({3, {{.changes = std::vector<MemberChange>()}}});
        propose({4, {{255}}});
    }
    CHECK(bench.gets_through(3, 4, 12h));
}

} // namespace
} // namespace gcs::protocol::strict
