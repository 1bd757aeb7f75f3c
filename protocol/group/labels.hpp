#pragma once

#include "protocol/base/events.hpp"

namespace gcs::protocol {

/// What to call the members of a group so that none can pass for another. Of those whose names look
/// alike, each gets the end of its number, or if that is the same too, the start of its id.
class Labels {
public:
    explicit Labels(std::vector<Member> members);

    std::string of(const Member& member) const;

private:
    /// With the likeness of each name.
    std::vector<std::pair<Member, std::u32string>> members_;
};

} // namespace gcs::protocol
