#pragma once

#include "protocol/base/context.hpp"
#include "protocol/modes/nearby/calls.hpp"

namespace gcs::protocol::nearby {

/// Who has sent a call, and from where.
struct Caller {
    ShortId member;
    Endpoint source;
};

/// Where the members of one group are, on the ground and on the network. Give it only calls that
/// are known not to be replays.
class MemberLocations {
public:
    MemberLocations(const Context& context, const std::optional<OwnPosition>& own)
        : context_(context), own_(own), self_(short_id(own_member(context.id()))) {}

    /// Notes where a member says that it is itself.
    void note(const Caller& from, const std::optional<Spot>& spot);
    /// Notes the rows of a chart, but keeps our own sightings where they are newer.
    void note(const Chart& chart);
    void note(const Caller& from, const Chart& chart);
    void note(const ShortId& member, const Endpoint& endpoint) { endpoints_[member] = endpoint; }
    void keep_only(const std::function<bool(const ShortId&)>& wanted);

    /// sighting_of(), sightings_of() and spot_of() work for our own member too.
    std::optional<Sighting> sighting_of(const ShortId& member) const;
    Sightings sightings_of(const View& view) const;
    std::optional<Spot> spot_of(const ShortId& member) const;
    std::optional<Endpoint> endpoint_of(const ShortId& member) const;
    Chart chart_of(const View& view) const;
    /// Returns the sightings in a chart without keeping them.
    Sightings read(const Chart& chart) const;

private:
    std::optional<Sighting> read(const std::optional<Spot>& spot) const;

    const Context& context_;
    const std::optional<OwnPosition>& own_;
    ShortId self_;
    std::map<ShortId, std::optional<Sighting>> sightings_;
    std::map<ShortId, Endpoint> endpoints_;
};

} // namespace gcs::protocol::nearby
