#include "protocol/modes/nearby/reporter.hpp"

namespace gcs::protocol::nearby {

void Reporter::follow(const View& view) {
    view_ = view.id;
    leader_.reset();
    leaders_roster_.reset();
    if (view.leader() != local_.self) {
        leader_ = view.leader();
        answered_ = local_.now();
        report();
    }
}

/// Reports fall into step with the GPS receiver, so that a fix does not grow old waiting for a
/// report.
void Reporter::position_changed() {
    const bool has_fix = local_.locations.sighting_of(local_.self).has_value();
    const Time recent = local_.now() - local_.rules.report_period * 3 / 4;
    if (leader_ && (has_fix ? reported_fix_ <= recent : reported_fix_.has_value())) {
        report();
        is_in_step_ = true;
    }
}

void Reporter::receive(const Caller& from, const MapUpdate& update) {
    if (from.member == leader_ && update.chart.id == view_ && update.serial > last_answered_ &&
        update.serial <= last_sent_) {
        last_answered_ = update.serial;
        answered_ = local_.now();
        leaders_roster_ = update.roster;
        local_.locations.note(from, update.chart);
    }
}

void Reporter::report() {
    const auto here = local_.locations.sighting_of(local_.self);
    sent_ = local_.now();
    is_in_step_ = false;
    reported_fix_ = here ? std::optional(here->since()) : std::nullopt;
    local_.send(leader_.value(),
                Report{view_, ++last_sent_, local_.rosters.summary_for(leaders_roster_),
                       local_.locations.spot_of(local_.self)});
}

void Reporter::expire() {
    if (is_due(deadline(), local_.now())) {
        report();
    }
}

Deadline Reporter::deadline() const {
    if (!leader_) {
        return std::nullopt;
    }
    const Rules& rules = local_.rules;
    // The grace lets a fix be a little late without the previous fix being reported again first.
    const Duration grace = is_in_step_ ? rules.report_period / 4 : Duration();
    const Duration pause = last_answered_ == last_sent_
                               ? rules.report_period + grace
                               : std::min(rules.report_period, rules.round_trip());
    return earliest(sent_ + pause, sent_ < gives_up() ? Deadline(gives_up()) : std::nullopt);
}

} // namespace gcs::protocol::nearby
