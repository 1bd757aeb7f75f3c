#pragma once

#include "protocol/group/group.hpp"

namespace gcs::protocol {

/// A name as it can stand before a colon in a line of text. One with the marks that give such a
/// line its structure is put in quotes, and loses its own quotes and colons.
std::string quote_if_misleading(std::string_view name);

/// What to call the members of a group so that none can pass for another. Of those whose names look
/// alike, each gets the end of its number, or if that is the same too, the start of its id.
class Labels {
public:
    /// It holds on to the group.
    Labels(const Group& group, Time now, const Timers& timers);

    std::string of(const Member& member) const;

private:
    const Group& group_;
    /// Those that are live or have only just gone, by the likeness of their names.
    std::multimap<std::string, MemberId> present_;
};

} // namespace gcs::protocol
