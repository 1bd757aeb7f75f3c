#include "protocol/modes/nearby/leader.hpp"

namespace gcs::protocol::nearby {

Leader::Leader(LocalState& local, View view)
    : local_(local), view_(std::move(view)),
      graph_(local.rules, local.locations.sightings_of(view_), local.now()),
      silent_at_(view_.members.size(), local.now() + local.rules.silence()) {
    silent_at_.front().reset();
}

std::size_t Leader::place_of(const ShortId& member) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(view_.members, member) -
                                    view_.members.begin());
}

void Leader::sighted(const ShortId& member) {
    const std::size_t place = place_of(member);
    if (silent_at_.at(place)) {
        silent_at_[place] = local_.now() + local_.rules.silence();
    }
    if (!lost_[place]) {
        graph_.update(place, local_.locations.sighting_of(member), local_.now());
    }
}

void Leader::lose(const ShortId& member, bool has_failed) {
    cause_ = has_failed ? Cause::failure : cause_;
    const std::size_t place = place_of(member);
    silent_at_.at(place).reset();
    lost_.set(place);
    graph_.update(place, std::nullopt, local_.now());
}

std::optional<Plan> Leader::split() const {
    if (graph_.holds()) {
        return std::nullopt;
    }
    Plan plan{cause_};
    for (const NodeSet& part : graph_.parts()) {
        View& view = plan.views.emplace_back(View{local_.id_after(view_.id.number)});
        for (std::size_t place = 0; place < view_.members.size(); ++place) {
            if (part[place]) {
                view.members.push_back(view_.members[place]);
            }
        }
    }
    return plan;
}

void Leader::expire() {
    for (std::size_t place = 0; place < silent_at_.size(); ++place) {
        if (is_due(silent_at_[place], local_.now())) {
            lose(view_.members[place], true);
        }
    }
    if (is_due(graph_.next_ageing(), local_.now())) {
        graph_.age(local_.now());
    }
}

Deadline Leader::deadline() const {
    return earliest(graph_.next_ageing(), earliest_of(silent_at_, std::identity()));
}

} // namespace gcs::protocol::nearby
