#pragma once

#include "protocol/admission/joiner.hpp"
#include "protocol/admission/sponsor.hpp"
#include "protocol/gateway/report.hpp"
#include "protocol/phones/hosting.hpp"
#include "protocol/strict/groups.hpp"

namespace gcs::protocol {

namespace gateway {
class Client;
} // namespace gateway

struct GroupInfo : Prospect {
    Duration wait{};
    std::vector<MemberInfo> members;
    /// Those who have been down for so long that they get no messages.
    std::vector<Member> dropped;
    /// The nodes and phones that this node has invited and who are not in yet.
    std::set<PhoneNumber> invited;
    /// Those who wait for this node's approval.
    std::vector<Profile> requests;
    /// Nothing unless we have a member in a strict group.
    std::optional<strict::Report> strict;
    /// Nothing unless it is a gateway group that we are in or are joining.
    std::optional<gateway::Attachment> attachment;
};

/// A gateway group as it shows at a gateway that is no member of it.
inline GroupInfo seen_from_outside(const GroupLabel& group) {
    return {{group.id, group.name, GroupState::left, {}, Role::gateway_client}};
}

/// Turns what a user calls a group into the group, whatever our standing in it.
class GroupFinder {
public:
    GroupFinder(const Context& context, const Membership& membership, const Sponsor& sponsor,
                const Joiner& joiner, const Hosting& hosting, const strict::Groups& strict,
                const gateway::Client& client)
        : context_(context), membership_(membership), sponsor_(sponsor), joiner_(joiner),
          hosting_(hosting), strict_(strict), client_(client) {}

    /// Of several with that name, the one that we are furthest into: a stranger's invitation must
    /// not make a script's group name ambiguous.
    Prospect find(std::string_view typed) const;
    /// Refuses a gateway group, which has no roster.
    const Group& find_joined(std::string_view typed) const;
    const Group& find_strict(std::string_view typed) const;
    const Group& find_nearby(std::string_view typed) const;
    /// Nothing if it is a group of another kind.
    std::optional<GroupId> find_at_gateway(std::string_view typed) const;
    GroupId find_invitation(std::string_view typed) const;
    bool is_joined(std::string_view typed) const;

    GroupInfo describe(const Prospect& group) const;
    /// Even one that has just ended.
    GroupInfo describe(const Group& group) const { return describe(prospect_of(group)); }
    /// Those that we are in, are joining or are invited to, by name.
    std::vector<GroupInfo> current() const;

private:
    std::vector<Prospect> all() const;
    Prospect prospect_of(const Group& group) const;

    const Context& context_;
    const Membership& membership_;
    const Sponsor& sponsor_;
    const Joiner& joiner_;
    const Hosting& hosting_;
    const strict::Groups& strict_;
    const gateway::Client& client_;
};

} // namespace gcs::protocol
