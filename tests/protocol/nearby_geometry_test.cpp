#include "protocol/modes/nearby/calls.hpp"
#include "protocol/modes/nearby/safe_graph.hpp"

#include <doctest/doctest.h>

namespace gcs::protocol::nearby {
namespace {

using namespace std::chrono_literals;

constexpr Rules papers{150, 10, 1s, 100ms};
constexpr Time noon(12h);

bool is_about(double value, double expected, double tolerance = 0.01) {
    return std::abs(value - expected) <= tolerance;
}

/// On the equator, where a degree is 111,319.49 m.
Fix east_by(Metres metres, std::optional<Velocity> velocity = std::nullopt) {
    return {.longitude = metres / 111'319.49, .velocity = velocity};
}

Sightings line_of(std::initializer_list<Metres> places) {
    Sightings line;
    for (const Metres place : places) {
        line.emplace_back(Sighting(east_by(place), noon));
    }
    return line;
}

Metres margin(const Fix& one, const Fix& other, const Rules& rules = papers, Duration later = {}) {
    return Sighting(one, noon).margin_to(Sighting(other, noon), rules, noon + later);
}

TEST_CASE("the paper's figures give 116 m") {
    CHECK(is_about(papers.safe_distance(), 116, 1e-9));
    CHECK(is_about(papers.merge_distance(), 92.8, 1e-9));
    CHECK(is_about(margin(east_by(0), east_by(116)), 0));
}

TEST_CASE("distances and bearings are those of WGS 84, at the poles and the date line too") {
    const auto at = [](double latitude, double longitude) {
        return Sighting({latitude, longitude}, noon);
    };
    // A degree at 45° is 111,132 m northwards and 78,847 m eastwards; at a pole, 111,694 m.
    CHECK(is_about(at(45, 7).distance_to(at(45.001, 7)), 111.132));
    CHECK(is_about(at(45, 7).distance_to(at(45, 7.001)), 78.847));
    CHECK(is_about(at(0, 179.9995).distance_to(at(0, -179.9995)), 111.319));
    CHECK(is_about(at(89.9995, 0).distance_to(at(89.9995, 180)), 111.694));
    CHECK(is_about(at(-45, 7).bearing_to(at(-45.001, 7)), 180));
    CHECK(is_about(at(45, 7).bearing_to(at(45, 6.999)), 270));
    CHECK(is_about(at(0, 179.9995).bearing_to(at(0, -179.9995)), 90));
}

TEST_CASE("error, age, silence and too much speed come off the margin") {
    Fix far = east_by(50);
    CHECK(is_about(margin({}, far), 66));
    far.error = 5;
    CHECK(is_about(margin({.error = 3}, far), 58));
    far.age = 2s;
    CHECK(is_about(margin({}, far), 41));
    CHECK(is_about(margin({}, east_by(50), papers, 1100ms), 66));
    CHECK(is_about(margin({}, east_by(50), papers, 2100ms), 46));
    CHECK(is_about(margin({}, east_by(50, Velocity{0, 20})), 49));
}

TEST_CASE("equation 3 lets a convoy spread out, and never does worse than equation 2") {
    Rules rules = papers;
    rules.max_acceleration = 2;
    const Velocity onwards{10, 0};
    CHECK(is_about(margin(east_by(0, onwards), east_by(100, onwards), rules), 50 - 2 * 1.7 * 1.7));
    CHECK(is_about(margin(east_by(0, Velocity{-10, 0}), east_by(100, onwards), rules), 16));
    CHECK(is_about(margin(east_by(0), east_by(100, onwards), rules), 16));
}

TEST_CASE("the parts are the components of the safe graph, cut off at the cap on hops") {
    SafeGraph graph(papers, line_of({0, 100, 200, 300}), noon);
    CHECK(graph.holds());
    graph.update(2, Sighting(east_by(220), noon), noon);
    CHECK(graph.parts() == std::vector<NodeSet>{0b0011, 0b1100});
    graph.update(1, std::nullopt, noon);
    CHECK(graph.parts() == std::vector<NodeSet>{0b0001, 0b0010, 0b1100});
    CHECK(SafeGraph(papers, line_of({0, 100, 200, 300, 400, 500}), noon).parts() ==
          std::vector<NodeSet>{0b001111, 0b110000});
}

TEST_CASE("merging takes more than staying together") {
    CHECK(can_merge({line_of({0}), line_of({92})}, papers, noon));
    CHECK(!can_merge({line_of({0}), line_of({93})}, papers, noon));
    CHECK(can_merge({line_of({0, 110}), line_of({200})}, papers, noon));
    CHECK(can_merge({line_of({0, 90}), line_of({180, 270})}, papers, noon));
    CHECK(!can_merge({line_of({0, 110}), line_of({200, 290})}, papers, noon));
    CHECK(!can_merge({line_of({0}), {std::nullopt}}, papers, noon));
}

TEST_CASE("a position travels to the centimetre") {
    for (const Fix& fix : {Fix{-33.8688197, 151.2092955, 4.25, 300ms, Velocity{-3.5, 12.25}},
                           Fix{90, 180, Fix::greatest_error, Fix::greatest_age, Velocity{0, -1000}},
                           Fix{-90, -180, 0, {}, Velocity()}}) {
        const Sighting sent(fix, noon);
        const Call call =
            decode_call(encode_call(Report{.spot = Spot::of(sent, noon + 1s)})).value();
        const Sighting got = std::get<Report>(call).spot.value().sighting(noon + 5s, 100ms);
        CHECK(got.distance_to(sent) < 0.01);
        CHECK(got.since() == noon + 3900ms);
        CHECK(got.fix().age == fix.age);
        CHECK(got.fix().error == fix.error);
        CHECK(got.fix().velocity.value().east == fix.velocity.value().east);
        CHECK(got.fix().velocity.value().north == fix.velocity.value().north);
    }
}

TEST_CASE("a call that is cut short or absurd is dropped") {
    const Row first{ShortId()};
    const Row last{ShortId::highest()};
    const Bytes sound = encode_call(MapUpdate{1, {{}, {first, last}}});
    CHECK(decode_call(sound));
    for (std::size_t size = 0; size < sound.size() / 2; ++size) {
        CHECK(!decode_call(ByteView(sound).first(size)));
    }
    for (const Call& call : std::vector<Call>{
             MapUpdate{}, MapUpdate{1, {{}, {last, first}}}, MapUpdate{1, {{}, {first, first}}},
             Report{.spot = Spot{.latitude = 1'800'000'001}}, Report{.view = {0xFFFF'FFFF}}, Lead{},
             Report{.spot = Spot{.longitude = 3'600'000'001}},
             Report{.spot = Spot{.error = 0xFFFF'FFFF}},
             Report{.spot = Spot{.age = Duration::max()}},
             Report{.spot = Spot{.waited = Fix::greatest_age + 1ms}},
             Report{.spot = Spot{.doubt = Fix::greatest_age + 1ms}},
             Report{.spot = Spot{.velocity = {{0, 0xFFFF'FFFF}}}},
             Item{.order = Order{Cause::start, {{}, {first}}}},
             Item{.order = Order{Cause{4}, {{}, {first}}}},
             Item{.message = ViewMessage(), .order = Order{Cause::split, {{}, {first}}}},
             Item{.message = ViewMessage{{}, {Content::Kind{2}, {1}}}},
             Item{.message = ViewMessage{{}, {Content::Kind::text, {0xFF}}}},
             Item{.message = ViewMessage{{}, {Content::Kind::data, Bytes(4097)}}}}) {
        CHECK(!decode_call(encode_call(call)));
    }
    // The format has no durations below zero.
    CHECK(encode_call(Report{.spot = Spot{.waited = -1ms, .doubt = Duration::min()}}) ==
          encode_call(Report{.spot = Spot()}));
}

} // namespace
} // namespace gcs::protocol::nearby
