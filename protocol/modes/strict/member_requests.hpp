#pragma once

#include "protocol/modes/strict/parts.hpp"

namespace gcs::protocol::strict {

/// The application's requests about the members of a strict group. Each may throw Refusal, and all
/// but leave() need a member that is located at this node.
class MemberRequests {
public:
    explicit MemberRequests(Parts& parts) : parts_(parts) {}

    void remove(const Group& group, std::string_view member);
    /// With `at_once`, leaves without the others' agreement, which to them looks like a failure.
    void leave(const Group& group, bool at_once);
    void move(const Group& group, PhoneNumber to, std::optional<Bytes> state);
    void cancel_move(const Group& group);
    void rescue(const Group& group, const std::vector<std::string>& without);
    /// The members that are not present, for whom a rescue would wait in vain.
    std::vector<Member> missing(const Group& group) const;

private:
    Parts& parts_;
};

} // namespace gcs::protocol::strict
