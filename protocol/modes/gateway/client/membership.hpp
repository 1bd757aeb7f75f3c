#pragma once

#include "protocol/base/table.hpp"
#include "protocol/modes/gateway/pass.hpp"

namespace gcs::protocol::gateway {

/// A client's membership of one group. It is kept after a leave, for its counters.
struct ClientMembership {
    static constexpr const char* table = "client stays";

    std::string name;
    GroupState state = GroupState::joining;
    Incarnation hop = 0;
    /// The gateway has yet to answer the attach with this hop.
    bool is_attaching = false;
    Time attached;
    bool follows_moves = false;
    MessageNumber before = 0;
    MessageNumber last = 0;
    /// What `last` was at the latest attach.
    MessageNumber announced = 0;
    MessageNumber last_direct = 0;
    /// The view as the gateway has told it, with our own entry added.
    View view;
    /// For each member that has left, until when its direct messages are still taken.
    std::map<ShortId, Time> leavers;
    /// When a join or a leave that gets no answer is given up.
    Deadline expires;
    Time ended;
    std::optional<Pass> pass;
    /// The nodes that wait for approval, each with the time at which its request runs out.
    std::optional<std::vector<std::pair<Profile, Time>>> applicants;
    std::optional<JoinNumber> known_joins;
    /// The number of our first message since a start of this node, until a gateway that has served
    /// us throughout has confirmed that message. If the start was a restore, the numbers from here
    /// on may be taken.
    std::optional<MessageNumber> unproven_from;
    /// A run of this node in which a gateway has welcomed us, and has so told us which numbers are
    /// free.
    std::optional<RunTag> proven_run;

    /// The first message number that may be taken. Set from a sign of a restore until the messages
    /// from there on have new numbers.
    std::optional<MessageNumber> doubted_from;

    /// Whether the membership still needs a gateway.
    bool is_active() const { return state < GroupState::left || is_attaching; }

    auto fields() {
        return std::tie(name, state, hop, is_attaching, attached, follows_moves, before, last,
                        announced, last_direct, view, leavers, expires, ended, pass, applicants,
                        known_joins, unproven_from, proven_run, doubted_from);
    }
};

using ClientMemberships = Table<GroupId, ClientMembership>;

} // namespace gcs::protocol::gateway
