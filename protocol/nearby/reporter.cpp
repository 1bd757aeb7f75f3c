#include "protocol/nearby/reporter.hpp"

namespace gcs::protocol::nearby {

void Reporter::follow(const View& view) {
    view_ = view.id;
    leader_.reset();
    leaders_roster_.reset();
    if (view.leader() != station_.self) {
        leader_ = view.leader();
        answered_ = station_.now();
        report();
    }
}

/// Reports fall into step with the receiver, so that a fix does not grow old waiting for one.
void Reporter::position_changed() {
    const bool has_fix = station_.atlas.sighting_of(station_.self).has_value();
    const Time recent = station_.now() - station_.rules.report_period * 3 / 4;
    if (leader_ && (has_fix ? reported_fix_ <= recent : reported_fix_.has_value())) {
        report();
        is_in_step_ = true;
    }
}

void Reporter::receive(const Caller& from, const Roll& roll) {
    if (from.member == leader_ && roll.chart.id == view_ && roll.serial > last_answered_ &&
        roll.serial <= last_sent_) {
        last_answered_ = roll.serial;
        answered_ = station_.now();
        leaders_roster_ = roll.roster;
        station_.atlas.note(from, roll.chart);
    }
}

void Reporter::report() {
    const auto here = station_.atlas.sighting_of(station_.self);
    sent_ = station_.now();
    is_in_step_ = false;
    reported_fix_ = here ? std::optional(here->since()) : std::nullopt;
    station_.send(leader_.value(),
                  Report{view_, ++last_sent_, station_.acquaintance.summary_for(leaders_roster_),
                         station_.atlas.spot_of(station_.self)});
}

void Reporter::expire() {
    if (is_due(deadline(), station_.now())) {
        report();
    }
}

Deadline Reporter::deadline() const {
    if (!leader_) {
        return std::nullopt;
    }
    const Rules& rules = station_.rules;
    // A fix that is a little late should not find that the one before has just been repeated.
    const Duration grace = is_in_step_ ? rules.report_period / 4 : Duration();
    const Duration pause = last_answered_ == last_sent_
                               ? rules.report_period + grace
                               : std::min(rules.report_period, rules.round_trip());
    return earliest(sent_ + pause, sent_ < gives_up() ? Deadline(gives_up()) : std::nullopt);
}

} // namespace gcs::protocol::nearby
