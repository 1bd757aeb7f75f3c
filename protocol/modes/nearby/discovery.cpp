#include "protocol/modes/nearby/discovery.hpp"

namespace gcs::protocol::nearby {

void Discovery::say_hello() const {
    if (local_.roster().has_peers(local_.context.id())) {
        local_.radio.broadcast(local_.group,
                               {local_.self, local_.context.settings.nearby.value().port});
    }
}

void Discovery::hear(const Caller& greeter, const View& own) {
    if (own.has(greeter.member) || !local_.knows(greeter.member)) {
        return;
    }
    Stranger& stranger = strangers_[greeter.member];
    // The pause bounds what a flood of hellos can make us send, and lets the answer come.
    if (stranger.next_query > local_.now()) {
        return;
    }
    stranger.next_query =
        local_.now() + std::max(local_.rules.report_period / 2, local_.rules.round_trip());
    stranger.token = local_.context.random.draw<Token>();
    local_.answer(greeter, Query{*stranger.token});
}

void Discovery::answer(const Caller& from, const Query& query, const View& own) const {
    const MemberLocations& locations = local_.locations;
    const Row leader{own.leader(), locations.endpoint_of(own.leader())};
    local_.answer(from, Whereabouts{query.token, rules_, leader, locations.spot_of(local_.self)});
}

std::optional<Lead> Discovery::receive(const Caller& from, const Whereabouts& whereabouts,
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
    local_.locations.note(from, whereabouts.spot);

    const auto here = local_.locations.sighting_of(local_.self);
    const auto there = local_.locations.sighting_of(from.member);
    const Rules& rules = local_.rules;
    const Row& leader = whereabouts.leader;
    const bool is_close =
        here && there && here->margin_to(*there, rules, local_.now()) >= rules.buffer();
    if (!is_close || asked->second.has_other_rules || leader.member <= own.leader()) {
        return std::nullopt;
    }
    return Lead{own.id, leader.member, leader.endpoint.value_or(from.source)};
}

} // namespace gcs::protocol::nearby
