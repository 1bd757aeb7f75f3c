#pragma once

#include "sim/ground/field.hpp"

namespace gcs::sim {

/// The sites of a view in rising order, so the first would lead.
using Party = std::vector<SiteIndex>;

/// What the true tracks say of who has to be together. The nodes know only their fixes, so
/// anything that error, age or movement leaves in doubt counts as too far.
class Survey {
public:
    /// A survey looks back as far as the oldest fix that a leader could act on at `now`.
    Survey(const Field& field, Time now)
        : field_(field), rules_(field.terrain.rules),
          since_(now - rules_.horizon() - field.terrain.fix_age), now_(now) {}

    Time since() const { return since_; }
    /// The members of a view whom its leader has no reason to let go.
    Party kept_in(const Party& view) const;
    bool must_merge(const Party& one, const Party& other) const;

private:
    using Link = std::function<bool(SiteIndex, SiteIndex)>;

    static Party within(unsigned hops, const Party& party, const Link& is_linked);
    /// The greatest distance at which the two sites can have seemed to be apart.
    Metres seeming_distance(SiteIndex one, SiteIndex other) const;

    const Field& field_;
    const protocol::nearby::Rules& rules_;
    Time since_;
    Time now_;
    mutable std::map<std::pair<SiteIndex, SiteIndex>, Metres> distances_;
};

} // namespace gcs::sim
