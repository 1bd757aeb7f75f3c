#pragma once

#include "protocol/modes/nearby/calls.hpp"

#include <map>

namespace gcs::protocol::nearby {

/// Whom each member has on its roster. News of a join can take minutes by SMS, and until then a
/// member has no key for the newcomer, and must not be put into a view with it.
class KnownRosters {
public:
    /// Sets the nodes of our own roster.
    void set_own(Members nodes);
    const Digest& digest() const { return own_.digest; }
    /// Our roster as a report carries it. The nodes are listed only if the leader's digest is known
    /// to differ from ours.
    Roster summary_for(const std::optional<Digest>& leader) const;
    void note(const ShortId& member, const Roster& roster);

    /// The nodes that are on our roster, and are known to be on the roster of each of the `others`.
    Members common_to(const Members& others) const;

private:
    Roster own_;
    std::map<ShortId, Roster> reported_;
};

Members intersection(const Members& one, const Members& other);

} // namespace gcs::protocol::nearby
