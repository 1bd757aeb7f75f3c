#pragma once

#include "protocol/group/group.hpp"

namespace gcs::protocol {

/// What to call the members of a group so that none can pass for another. Of those whose names look
/// alike, each gets the end of its number, or if that is the same too, the start of its id.
class Labels {
public:
    /// It holds on to the group.
    Labels(const Group& group, Time now, const Timers& timers);

    std::string of(const Member& member) const;

private:
    const Group& group_;
    /// Those that are live or have only just gone, with the likeness of each name.
    std::map<MemberId, std::u32string> present_;
};

} // namespace gcs::protocol
