#include "protocol/modes/nearby/calls.hpp"

#include "common/overloaded.hpp"
#include "common/unicode.hpp"
#include "protocol/base/identity.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/wire/tagged.hpp"

#include <cmath>

namespace gcs::protocol::nearby {
namespace {

constexpr double units_a_degree = 1e7;

std::uint32_t rounded(double value) {
    return static_cast<std::uint32_t>(std::llround(value));
}

std::uint32_t hundredths(double value) {
    return rounded(value * 100);
}

std::uint32_t from_speed(MetresPerSecond speed) {
    return hundredths(std::abs(speed)) * 2 + (speed < 0 ? 1 : 0);
}

MetresPerSecond to_speed(std::uint32_t number) {
    const std::uint32_t size = number / 2;
    return size / (number % 2 == 0 ? 100.0 : -100.0);
}

bool is_sound(Duration duration) {
    return duration >= Duration() && duration <= Fix::greatest_age;
}

bool is_sound(const std::optional<Spot>& spot) {
    return !spot || (spot->fix().is_sound() && is_sound(spot->waited) && is_sound(spot->doubt));
}

bool is_sound(const Row& row) {
    return (!row.endpoint || row.endpoint->is_unicast()) && is_sound(row.spot);
}

/// The view's number must leave room to be raised.
bool is_sound(const ViewId& view) {
    return view.number < ViewNumber{1} << 31;
}

bool is_sound(const Chart& chart) {
    const std::vector<Row>& rows = chart.rows;
    return is_sound(chart.id) && !rows.empty() && rows.size() <= limits::members &&
           std::ranges::adjacent_find(rows, std::greater_equal(), &Row::member) == rows.end() &&
           std::ranges::all_of(rows, [](const Row& row) { return is_sound(row); });
}

bool is_sound(const Members& members) {
    return members.size() <= limits::view_entries &&
           std::ranges::adjacent_find(members, std::greater_equal()) == members.end();
}

bool is_sound(const Content& content) {
    return content.bytes.size() <= limits::message_bytes &&
           (content.kind == Content::Kind::data ||
            (content.kind == Content::Kind::text && is_utf8(to_string(content.bytes))));
}

bool is_sound(const Order& order) {
    return order.cause >= Cause::merge && order.cause <= Cause::failure && is_sound(order.chart);
}

bool is_sound(const Item& item) {
    return is_sound(item.view) && (item.message ? !item.order && is_sound(item.message->content)
                                                : !item.order || is_sound(*item.order));
}

bool is_sound_call(const Call& call) {
    return std::visit(
        Overloaded{
            [](const Query&) { return true; }, [](const MergeNack&) { return true; },
            [](const Receipt&) { return true; },
            [](const Whereabouts& any) { return is_sound(any.leader) && is_sound(any.spot); },
            [](const Lead& lead) { return lead.endpoint.is_unicast(); },
            [](const Report& report) {
                return is_sound(report.view) && is_sound(report.spot) &&
                       is_sound(report.roster.nodes.value_or(Members()));
            },
            [](const MergeAck& ack) { return is_sound(ack.chart) && is_sound(ack.known); },
            [](const Item& item) { return is_sound(item); },
            [](const auto& with_chart) { return is_sound(with_chart.chart); }},
        call);
}

} // namespace

Spot Spot::of(const Sighting& sighting, Time now) {
    const Fix& fix = sighting.fix();
    Spot spot{rounded((fix.latitude + 90) * units_a_degree),
              rounded((fix.longitude + 180) * units_a_degree),
              hundredths(fix.error),
              fix.age,
              std::clamp(now - sighting.since(), Duration(), Fix::greatest_age),
              std::min(sighting.doubt(), Fix::greatest_age)};
    if (fix.velocity) {
        spot.velocity = {from_speed(fix.velocity->east), from_speed(fix.velocity->north)};
    }
    return spot;
}

Fix Spot::fix() const {
    Fix read{latitude / units_a_degree - 90, longitude / units_a_degree - 180, error / 100.0, age};
    if (velocity) {
        read.velocity = {to_speed(velocity->first), to_speed(velocity->second)};
    }
    return read;
}

View Chart::view() const {
    return {id, collect(rows, &Row::member)};
}

Bytes encode_call(const Call& call) {
    return write_tagged(call);
}

std::optional<Call> decode_call(ByteView bytes) {
    auto call = read_tagged<Call>(bytes);
    return call && is_sound_call(*call) ? std::move(call) : std::nullopt;
}

Digest digest_of(const Rules& rules) {
    const std::uint32_t acceleration =
        rules.max_acceleration ? hundredths(*rules.max_acceleration) + 1 : 0;
    return Digest::from_prefix(hash(encode(hundredths(rules.range), hundredths(rules.max_speed),
                                           rules.report_period, rules.network_delay, rules.max_hops,
                                           hundredths(rules.merge_distance()), acceleration)));
}

} // namespace gcs::protocol::nearby
