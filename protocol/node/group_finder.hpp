#pragma once

#include "protocol/group/group_protocol.hpp"

namespace gcs::protocol {

struct NodeParts;

/// Turns what a user calls a group into the group and its mode. Each lookup may throw Refusal.
class GroupFinder {
public:
    explicit GroupFinder(const NodeParts& node) : node_(node) {}

    struct Joined {
        GroupId id;
        GroupProtocol& mode;

        const Group& roster() const { return mode.roster(id); }
    };

    /// Finds a group by name or id. Of several with that name, it takes the one that we are
    /// furthest into: a stranger's invitation must not make a script's group name ambiguous.
    KnownGroup find(std::string_view typed) const;
    /// Like find(), but refuses unless we are a member. This is the one place that decides whether
    /// this node may act in a group.
    Joined find_joined(std::string_view typed) const;
    GroupId find_invitation(std::string_view typed) const;
    /// Refuses a name that no group can have, or that one of ours has already.
    void require_new_name(std::string_view name) const;

    /// Lists each group once, with the best state that we have in it, sorted by that state.
    std::vector<KnownGroup> all() const;
    GroupProtocol& mode_of(const KnownGroup& group) const;

private:
    const NodeParts& node_;
};

/// Throws Refusal unless the name is valid. `whose` says in the refusal whether it is a group's
/// name or a phone's.
void require_name(std::string_view whose, std::string_view name);

} // namespace gcs::protocol
