#pragma once

// What the application can see of a group.

#include "protocol/base/events.hpp"
#include "protocol/wire/contact.hpp"

#include <set>

namespace gcs::protocol {

/// A group and our standing in it, which may be no more than an invitation.
struct KnownGroup {
    /// Nothing until a member has approved a request by name.
    std::optional<GroupId> id;
    std::string name;
    GroupState state = GroupState::invited;
    std::optional<Profile> inviter;
    /// Nothing until a request by name has had its welcome.
    std::optional<JoinKind> join_kind;
    /// Nothing until an invitation or a welcome has told it.
    std::optional<Duration> heartbeat;
};

/// The shortest heartbeat period that the user agrees to pay for. If empty, the node's own period
/// is the limit.
using Consent = std::optional<Duration>;

/// Our place in a group's circle.
struct Neighbours {
    std::set<NodeId> watched;
    std::set<NodeId> monitors;
    /// The nodes in `monitors` that cannot hear us.
    std::set<NodeId> out_of_reach;
};

/// How our member stands in a strict group.
struct StrictStanding {
    /// The agreement of the latest view that we know.
    Agreement agreement;
    Position position = 0;
    MemberId own;
    std::optional<Obstacle> obstacle;
    /// Whether our member coordinates the group. Set only if nothing that we know puts that in
    /// doubt.
    bool is_coordinator = false;
    bool is_leaving = false;
    std::optional<PhoneNumber> moving_to;
};

/// Our member's place in a gateway group.
struct Attachment {
    std::string gateway;
    /// Whether we wait for the gateway to answer our move.
    bool is_moving = false;
    bool follows_moves = false;
};

/// A node or a phone that this node has invited, and that is not in yet.
struct Invitee {
    enum class State {
        pending,
        /// A node that waits for the other invitees of a new group, to share one change of the
        /// view.
        accepted,
        /// The carrier has not taken the invitation, or could not deliver it.
        failed,
    };

    PhoneNumber number;
    /// Empty for a node that has not answered.
    std::string name;
    State state = State::pending;
    bool is_phone = false;
};

/// A ticket that this node has issued, and that nobody has used yet.
struct OpenTicket {
    /// Names the ticket without giving it away.
    Digest id;
    Duration expires_in{};
};

struct GroupInfo : KnownGroup {
    Duration wait{};
    std::vector<MemberInfo> members;
    /// The members that have been down for so long that they get no messages.
    std::vector<Member> dropped;
    std::vector<Invitee> invited;
    /// For how much longer the invitees that have accepted wait for the others.
    std::optional<Duration> founding_ends_in;
    std::vector<OpenTicket> tickets;
    /// The role that newcomers get. Nothing in a group without roles.
    std::optional<Role> of_newcomers;
    /// The nodes whose requests to join wait for this node's approval.
    std::vector<Profile> requests;
    /// Nothing unless we have a member in a strict group.
    std::optional<StrictStanding> strict;
    /// Nothing unless it is a gateway group that we are in or are joining.
    std::optional<Attachment> attachment;
};

/// A gateway group as it shows at a gateway that is no member of it.
inline GroupInfo seen_from_outside(const GroupLabel& group) {
    return {{group.id, group.name, GroupState::left, {}, JoinKind::gateway_client}};
}

} // namespace gcs::protocol
