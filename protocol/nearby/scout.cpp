#include "protocol/nearby/scout.hpp"

namespace gcs::protocol::nearby {

void Scout::say_hello() const {
    if (station_.roster().has_peers(station_.context.id())) {
        station_.radio.broadcast(station_.group,
                                 {station_.self, station_.context.settings.nearby.value().port});
    }
}

void Scout::hear(const Caller& greeter, const View& own) {
    if (own.has(greeter.member) || !station_.knows(greeter.member)) {
        return;
    }
    Stranger& stranger = strangers_[greeter.member];
    // The pause bounds what a flood of hellos can make us send, and lets the answer come.
    if (stranger.next_query > station_.now()) {
        return;
    }
    stranger.next_query =
        station_.now() + std::max(station_.rules.report_period / 2, station_.rules.round_trip());
    stranger.token = station_.context.random.draw<Token>();
    station_.answer(greeter, Query{*stranger.token});
}

void Scout::answer(const Caller& from, const Query& query, const View& own) const {
    const Atlas& atlas = station_.atlas;
    Whereabouts whereabouts{query.token, rules_};
    whereabouts.leader.member = own.leader();
    whereabouts.leader.endpoint = atlas.endpoint_of(own.leader());
    whereabouts.spot = atlas.spot_of(station_.self);
    station_.answer(from, whereabouts);
}

std::optional<Lead> Scout::receive(const Caller& from, const Whereabouts& whereabouts,
                                   const View& own) {
    const auto asked = strangers_.find(from.member);
    if (asked == strangers_.end() || asked->second.token != whereabouts.token) {
        return std::nullopt;
    }
    asked->second.token.reset();
    asked->second.has_other_rules = whereabouts.rules != rules_;
    if (own.has(from.member)) {
        return std::nullopt;
    }
    station_.atlas.note(from, whereabouts.spot);

    const auto here = station_.atlas.sighting_of(station_.self);
    const auto there = station_.atlas.sighting_of(from.member);
    const Rules& rules = station_.rules;
    const Row& leader = whereabouts.leader;
    const bool is_close =
        here && there && here->margin_to(*there, rules, station_.now()) >= rules.buffer();
    if (!is_close || asked->second.has_other_rules || leader.member <= own.leader()) {
        return std::nullopt;
    }
    return Lead{own.id, leader.member, leader.endpoint.value_or(from.source)};
}

} // namespace gcs::protocol::nearby
