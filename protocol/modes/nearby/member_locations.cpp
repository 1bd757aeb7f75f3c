#include "protocol/modes/nearby/member_locations.hpp"

namespace gcs::protocol::nearby {

void MemberLocations::note(const Caller& from, const std::optional<Spot>& spot) {
    endpoints_[from.member] = from.source;
    sightings_[from.member] = read(spot);
}

void MemberLocations::note(const Caller& from, const Chart& chart) {
    note(chart);
    endpoints_[from.member] = from.source;
}

void MemberLocations::note(const Chart& chart) {
    for (const Row& row : chart.rows) {
        if (row.member == self_) {
            continue;
        }
        if (row.endpoint) {
            endpoints_[row.member] = *row.endpoint;
        }
        std::optional<Sighting>& known = sightings_[row.member];
        if (const auto told = read(row.spot); !told || !known || told->since() >= known->since()) {
            known = told;
        }
    }
}

void MemberLocations::keep_only(const std::function<bool(const ShortId&)>& wanted) {
    const auto is_unwanted = [&wanted](const auto& row) { return !wanted(row.first); };
    std::erase_if(sightings_, is_unwanted);
    std::erase_if(endpoints_, is_unwanted);
}

std::optional<Sighting> MemberLocations::sighting_of(const ShortId& member) const {
    if (member == self_ && own_) {
        return Sighting(own_->fix, own_->given.value_or(context_.now));
    }
    const auto known = sightings_.find(member);
    return known != sightings_.end() ? known->second : std::nullopt;
}

Sightings MemberLocations::sightings_of(const View& view) const {
    return collect(view.members, std::bind_front(&MemberLocations::sighting_of, this));
}

std::optional<Spot> MemberLocations::spot_of(const ShortId& member) const {
    const auto sighting = sighting_of(member);
    return sighting ? std::optional(Spot::of(*sighting, context_.now)) : std::nullopt;
}

std::optional<Endpoint> MemberLocations::endpoint_of(const ShortId& member) const {
    const auto known = endpoints_.find(member);
    return known != endpoints_.end() ? std::optional(known->second) : std::nullopt;
}

Chart MemberLocations::chart_of(const View& view) const {
    Chart chart{view.id};
    for (const ShortId& member : view.members) {
        chart.rows.push_back({member, endpoint_of(member), spot_of(member)});
    }
    return chart;
}

Sightings MemberLocations::read(const Chart& chart) const {
    return collect(chart.rows, [this](const Row& row) { return read(row.spot); });
}

std::optional<Sighting> MemberLocations::read(const std::optional<Spot>& spot) const {
    const Duration delay = context_.settings.nearby.value().rules.network_delay;
    return spot ? std::optional(spot->sighting(context_.now, delay)) : std::nullopt;
}

} // namespace gcs::protocol::nearby
