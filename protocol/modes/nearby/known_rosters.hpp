#pragma once

#include "protocol/modes/nearby/calls.hpp"

#include <map>

namespace gcs::protocol::nearby {

/// Whom each member has on its roster. News of a join can take minutes by SMS, and until then a
/// member has no key for the newcomer, and must not be put into a view with it.
class KnownRosters {
public:
    /// The nodes of our own roster.
    void set_own(Members nodes);
    const Digest& digest() const { return own_.digest; }
    /// It lists the nodes only for a leader whose roster is known to differ.
    Roster summary_for(const std::optional<Digest>& leader) const;
    void note(const ShortId& member, const Roster& roster);

    /// Those whom we and each of these others are known to know.
    Members common_to(const Members& others) const;

private:
    Roster own_;
    std::map<ShortId, Roster> reported_;
};

Members intersection(const Members& one, const Members& other);

} // namespace gcs::protocol::nearby
