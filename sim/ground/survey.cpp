#include "sim/ground/survey.hpp"

namespace gcs::sim {

Metres Survey::seeming_distance(SiteIndex one, SiteIndex other) const {
    const auto [row, is_new] = distances_.try_emplace(std::minmax(one, other), HUGE_VAL);
    const Field::Rover& first = field_.rovers().at(one);
    const Field::Rover& second = field_.rovers().at(other);
    if (!is_new || !is_due(first.fixed_since, since_) || !is_due(second.fixed_since, since_)) {
        return row->second;
    }
    // Each site's fix may be from any moment of the surveyed time.
    constexpr int steps = 4;
    const Duration step = (now_ - since_) / steps;
    double furthest = 0;
    for (int early = 0; early <= steps; ++early) {
        const Point place = first.track.place(since_ + step * early);
        for (int late = 0; late <= steps; ++late) {
            furthest =
                std::max(furthest, std::abs(place - second.track.place(since_ + step * late)));
        }
    }
    const bool are_resting = first.track.has_rested(since_) && second.track.has_rested(since_);
    const Metres between_steps = are_resting ? 0 : rules_.max_speed * in_seconds(step);
    // A fix is off by its error, and the nodes allow for that error once more. They also allow for
    // its age, which grows during the steps of a merge.
    const Terrain& terrain = field_.terrain;
    const Metres charge = 2 * terrain.fix_error +
                          rules_.max_speed * in_seconds(terrain.fix_age + 3 * rules_.network_delay);
    constexpr Metres rounding = 0.1;
    return row->second = furthest + between_steps + 2 * charge + rounding;
}

Party Survey::within(unsigned hops, const Party& party, const Link& is_linked) {
    Party reached{party.front()};
    Party others(party.begin() + 1, party.end());
    for (std::size_t done = 0; hops > 0; --hops) {
        for (const std::size_t frontier = reached.size(); done < frontier; ++done) {
            std::erase_if(others, [&](SiteIndex other) {
                const bool is_reached = is_linked(reached[done], other);
                if (is_reached) {
                    reached.push_back(other);
                }
                return is_reached;
            });
        }
    }
    std::ranges::sort(reached);
    return reached;
}

Party Survey::kept_in(const Party& view) const {
    return within(rules_.max_hops, view, [this](SiteIndex one, SiteIndex other) {
        return seeming_distance(one, other) <= rules_.safe_distance();
    });
}

bool Survey::must_merge(const Party& one, const Party& other) const {
    Party both;
    std::ranges::merge(one, other, std::back_inserter(both));
    const auto is_close = [this](SiteIndex first, SiteIndex second) {
        return seeming_distance(first, second) <= rules_.merge_distance();
    };
    const auto is_held = [&](SiteIndex first, SiteIndex second) {
        const bool is_inner =
            std::ranges::binary_search(one, first) == std::ranges::binary_search(one, second);
        return is_inner ? seeming_distance(first, second) <= rules_.safe_distance()
                        : is_close(first, second);
    };
    return within(rules_.max_hops, both, is_close) == both ||
           within(rules_.max_hops - 1, both, is_held) == both;
}

} // namespace gcs::sim
