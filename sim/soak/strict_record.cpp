#include "sim/soak/strict_record.hpp"

#include "protocol/modes/strict/voter.hpp"

namespace gcs::sim {

using namespace protocol;

std::optional<StrictStanding> StrictRecord::report_of(const Site& site) const {
    const auto info = site.peek(group);
    return info ? info->strict : std::nullopt;
}

void StrictRecord::release(const MemberId& member, std::optional<SiteIndex> written_at) {
    for (Sent& message : messages) {
        if (message.member == member && written_at.value_or(message.site) == message.site) {
            message.is_owed = false;
        }
    }
}

Site* StrictRecord::running(const NodeId& node) {
    const auto found = std::ranges::find(world.sites(), node, &Site::id);
    return found != world.sites().end() && found->is_running() ? &*found : nullptr;
}

/// How far the site has ever come. Its listener starts afresh when it leaves, but what it has voted
/// for stands.
StrictRecord::Progress StrictRecord::furthest_of(const Site& site) const {
    return std::max(listeners.at(site.index()).progress(), reached_before.contains(site.index())
                                                               ? reached_before.at(site.index())
                                                               : Progress());
}

/// Whether each majority of that view has another member that has come as far as the site.
bool StrictRecord::is_known_without(const Site& site, ViewNumber view) const {
    if (!views.contains(view)) {
        return true;
    }
    const auto& members = views.at(view).members;
    const auto lags = [&](const NodeId& node) {
        const Site& other = *std::ranges::find(world.sites(), node, &Site::id);
        const Listener& listener = listeners.at(other.index());
        return &other == &site || (listener.view > 0 && listener.progress() < furthest_of(site));
    };
    return std::cmp_less_equal(std::ranges::count_if(std::views::values(members), lags),
                               members.size() / 2);
}

Site* StrictRecord::most_current_site() {
    Site* best = nullptr;
    std::tuple<ViewNumber, bool, bool> best_claim;
    for (Site& site : world.sites()) {
        if (const auto report = report_of(site)) {
            const std::tuple claim(report->agreement.number, !report->obstacle,
                                   report->obstacle != Obstacle::disconnected);
            if (claim > best_claim) {
                best = &site;
                best_claim = claim;
            }
        }
    }
    return best;
}

} // namespace gcs::sim
