#include "protocol/modes/nearby/known_rosters.hpp"

#include "protocol/base/identity.hpp"

namespace gcs::protocol::nearby {

void KnownRosters::set_own(Members nodes) {
    std::erase_if(reported_, [&nodes](const auto& row) {
        return !std::ranges::binary_search(nodes, row.first);
    });
    own_.digest = Digest::from_prefix(hash(encode(nodes)));
    own_.nodes = std::move(nodes);
}

Roster KnownRosters::summary_for(const std::optional<Digest>& leader) const {
    return leader && *leader != own_.digest ? own_ : Roster{own_.digest};
}

void KnownRosters::note(const ShortId& member, const Roster& roster) {
    if (Roster& known = reported_[member]; roster.nodes || roster.digest != known.digest) {
        known = roster;
    }
}

Members KnownRosters::common_to(const Members& others) const {
    Members common = own_.nodes.value();
    for (const ShortId& member : others) {
        const auto known = reported_.find(member);
        if (known == reported_.end()) {
            return {};
        }
        if (known->second.digest != own_.digest) {
            common = intersection(common, known->second.nodes.value_or(Members()));
        }
    }
    return common;
}

Members intersection(const Members& one, const Members& other) {
    Members both;
    std::ranges::set_intersection(one, other, std::back_inserter(both));
    return both;
}

} // namespace gcs::protocol::nearby
