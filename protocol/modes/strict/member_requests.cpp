#include "protocol/modes/strict/member_requests.hpp"

#include "protocol/base/limits.hpp"
#include "protocol/base/picking.hpp"

#include <fmt/format.h>

namespace gcs::protocol::strict {
namespace {

/// The seated members, and the nodes of the roster that hold no member.
std::vector<Member> everybody(const Group& group, const AgreedState& agreed,
                              std::vector<Member> seated) {
    for (const Member& member : group.live_members()) {
        if (!member.phone && agreed.find(member.node.id()) == nullptr &&
            agreed.find(member.id) == nullptr) {
            seated.push_back(member);
        }
    }
    return seated;
}

} // namespace

void MemberRequests::remove(const Group& group, std::string_view member) {
    const Member chosen = pick(
        everybody(group, parts_.history.agreed(group.id), parts_.seated(group)), member, "member");
    if (chosen.node.id() == parts_.context.id()) {
        refuse(Refusal::Kind::invalid, "'{}' is this node: leave the group instead",
               printable(member));
    }
    parts_.requester.edit(group.id).removals.insert(chosen.id);
    parts_.unsettled.insert(group.id);
}

void MemberRequests::leave(const Group& group, bool at_once) {
    const Arrivals::Arrival* arrival = parts_.arrivals.find(group.id);
    parts_.unsettled.insert(group.id);
    if (at_once || (arrival != nullptr && !arrival->handover && !parts_.has_member(group.id))) {
        parts_.leave_roster(group);
        return;
    }
    if (parts_.departures.find(group.id) != nullptr) {
        cancel_move(group);
    }
    parts_.requester.edit(group.id).is_leaving = true;
}

void MemberRequests::move(const Group& group, PhoneNumber to, std::optional<Bytes> state) {
    if (state && state->size() > limits::state_bytes) {
        refuse(Refusal::Kind::over_limit, "the state is {} bytes long, and the limit is {}",
               state->size(), limits::state_bytes);
    }
    const Departures::Departure* earlier = parts_.departures.find(group.id);
    if (parts_.requester.standings().at(group.id).is_leaving ||
        (earlier != nullptr && earlier->target)) {
        refuse(Refusal::Kind::wrong_state, "the member is leaving '{}', or is moving already",
               group.name);
    }
    if (parts_.submitter.pending(group.id).size() > limits::unordered_messages) {
        refuse(Refusal::Kind::over_limit, "a member can take up to {} unordered messages along",
               limits::unordered_messages);
    }
    if (parts_.availability_in(group).is_restored() ||
        (parts_.awaits_member(group.id) && !parts_.arrivals.find(group.id)->is_announced)) {
        refuse(Refusal::Kind::wrong_state, "this node has yet to take its place in '{}'",
               group.name);
    }
    for (const Member& member : group.live_members()) {
        if (contains(member.node.numbers(), to)) {
            refuse(Refusal::Kind::invalid,
                   "{} is in '{}' already, and a node can hold only one member", to.text(),
                   group.name);
        }
    }
    parts_.node.sponsor.invite_target(group, to);
    // A target that is invited again may be answering the first invitation, so that invitation is
    // withdrawn only if the target changes.
    if (earlier != nullptr && earlier->to != to) {
        parts_.departures.fail(group, "another target has been chosen");
    }
    parts_.departures.begin(group.id, to, std::move(state));
    parts_.unsettled.insert(group.id);
}

void MemberRequests::cancel_move(const Group& group) {
    if (parts_.departures.find(group.id) == nullptr) {
        refuse(Refusal::Kind::wrong_state, "the member of '{}' is not moving", group.name);
    }
    if (parts_.departures.is_stopped(group.id)) {
        refuse(Refusal::Kind::wrong_state,
               "the move has been put to '{}', and can no longer be called off", group.name);
    }
    parts_.departures.fail(group, "it has been called off");
}

void MemberRequests::rescue(const Group& group, const std::vector<std::string>& without) {
    const Availability voters = parts_.availability_in(group);
    const std::vector<Member> candidates = everybody(group, voters.agreed, parts_.seated(group));
    std::set<NodeId> gone;
    for (const std::string& typed : without) {
        const NodeId node = pick(candidates, typed, "member").node.id();
        if (node == voters.self) {
            refuse(Refusal::Kind::invalid, "'{}' is this node", printable(typed));
        }
        gone.insert(node);
    }
    // A lone survivor may be unable to tell the others' death from a fault of its own modem.
    const bool can_tell = !parts_.is_cut_off(voters);
    if (voters.has_majority(can_tell ? std::set<NodeId>() : gone)) {
        refuse(Refusal::Kind::wrong_state,
               can_tell
                   ? fmt::runtime("a majority of '{}' is present, so it needs no rescue")
                   : fmt::runtime("this node is not connected, so it cannot tell who of '{}' is "
                                  "gone, and those who are not named would be a majority"),
               group.name);
    }
    std::vector<std::string> unnamed;
    for (const Member& member : missing(group)) {
        if (!gone.contains(member.node.id())) {
            unnamed.push_back(member.name());
        }
    }
    if (!unnamed.empty()) {
        refuse(
            Refusal::Kind::invalid,
            "a rescue takes every node that it does not remove; name those that are gone for good, "
            "or wait for them: {}",
            fmt::join(unnamed, ", "));
    }
    for (const Member& other : group.live_members()) {
        if (const NodeId node = other.node.id(); voters.agreed.find(node) == nullptr &&
                                                 node != voters.self &&
                                                 !(group.is_present(node) && can_tell)) {
            gone.insert(node); // The node holds no member, so the user need not name it.
        }
    }
    parts_.leader.rescue(group.id, gone);
    parts_.unsettled.insert(group.id);
}

std::vector<Member> MemberRequests::missing(const Group& group) const {
    std::vector<Member> members = parts_.seated(group);
    std::erase_if(members, [&](const Member& member) {
        const NodeId node = member.node.id();
        return node == parts_.context.id() || group.is_present(node) ||
               group.has(node, Status::left) || group.has(node, Status::removed);
    });
    return members;
}

} // namespace gcs::protocol::strict
