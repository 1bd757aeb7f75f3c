#pragma once

#include "protocol/base/events.hpp"

namespace gcs::protocol {

/// What to call the members of a group so that none can pass for another. Members whose names look
/// alike each get the end of their number added, or if that is the same too, the start of their id.
class Labels {
public:
    explicit Labels(std::vector<Member> members);

    std::string of(const Member& member) const;

private:
    /// Each member, with the likeness() of its name.
    std::vector<std::pair<Member, std::u32string>> members_;
};

} // namespace gcs::protocol
