// What the application asks about the members of a strict group.

#include "common/unicode.hpp"
#include "protocol/limits.hpp"
#include "protocol/picking.hpp"
#include "protocol/strict/groups.hpp"

#include <fmt/format.h>

namespace gcs::protocol::strict {
namespace {

/// The members, and the nodes of the roster that have none.
std::vector<Member> everybody(const Group& group, const Lineup& lineup,
                              std::vector<Member> seated) {
    for (const Member& member : group.live_members()) {
        if (!member.phone && lineup.find(member.node.id()) == nullptr &&
            lineup.find(member.id) == nullptr) {
            seated.push_back(member);
        }
    }
    return seated;
}

} // namespace

void Groups::remove(const Group& group, std::string_view member) {
    const Member chosen =
        pick(everybody(group, history_.lineup(group.id), seated(group)), member, "member");
    if (chosen.node.id() == context_.id()) {
        refuse(Refusal::Kind::invalid, "'{}' is this node: leave the group instead",
               printable(member));
    }
    petitioner_.edit(group.id).removals.insert(chosen.id);
    unsettled_.insert(group.id);
}

void Groups::leave(const Group& group, bool at_once) {
    const Arrivals::Arrival* arrival = arrivals_.find(group.id);
    unsettled_.insert(group.id);
    if (at_once || (arrival != nullptr && !arrival->handover && !has_member(group.id))) {
        part(group);
        return;
    }
    if (departures_.find(group.id) != nullptr) {
        cancel_move(group);
    }
    petitioner_.edit(group.id).is_leaving = true;
}

void Groups::move(const Group& group, PhoneNumber to, std::optional<Bytes> state,
                  const std::function<void()>& invite) {
    if (state && state->size() > limits::state_bytes) {
        refuse(Refusal::Kind::over_limit, "the state is {} bytes long, and the limit is {}",
               state->size(), limits::state_bytes);
    }
    const Departures::Departure* earlier = departures_.find(group.id);
    if (petitioner_.standings().at(group.id).is_leaving ||
        (earlier != nullptr && earlier->target)) {
        refuse(Refusal::Kind::wrong_state, "the member is leaving '{}', or is moving already",
               group.name);
    }
    if (submitter_.pending(group.id).size() > limits::unordered_messages) {
        refuse(Refusal::Kind::over_limit, "a member can take up to {} unordered messages along",
               limits::unordered_messages);
    }
    if (attendance(group).is_restored() ||
        (awaits_member(group.id) && !arrivals_.find(group.id)->is_announced)) {
        refuse(Refusal::Kind::wrong_state, "this node has yet to take its place in '{}'",
               group.name);
    }
    for (const Member& member : group.live_members()) {
        if (std::ranges::count(member.node.numbers(), to) > 0) {
            refuse(Refusal::Kind::invalid,
                   "{} is in '{}' already, and a node can hold only one member", to.text(),
                   group.name);
        }
    }
    invite();
    // A target that is asked again may be answering the first invitation, so that one stands too.
    if (earlier != nullptr && earlier->to != to) {
        departures_.fail(group, "another target has been chosen");
    }
    departures_.begin(group.id, to, std::move(state));
    unsettled_.insert(group.id);
}

void Groups::cancel_move(const Group& group) {
    if (departures_.find(group.id) == nullptr) {
        refuse(Refusal::Kind::wrong_state, "the member of '{}' is not moving", group.name);
    }
    if (departures_.is_stopped(group.id)) {
        refuse(Refusal::Kind::wrong_state,
               "the move has been put to '{}', and can no longer be called off", group.name);
    }
    departures_.fail(group, "it has been called off");
}

void Groups::rescue(const Group& group, const std::vector<std::string>& without) {
    const Attendance room = attendance(group);
    const std::vector<Member> candidates = everybody(group, room.lineup, seated(group));
    std::set<NodeId> gone;
    for (const std::string& typed : without) {
        const NodeId node = pick(candidates, typed, "member").node.id();
        if (node == room.self) {
            refuse(Refusal::Kind::invalid, "'{}' is this node", printable(typed));
        }
        gone.insert(node);
    }
    // A lone survivor may be unable to tell the others' death from a fault of its own modem.
    const bool can_tell = !is_cut_off(room);
    if (room.has_majority(can_tell ? std::set<NodeId>() : gone)) {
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
        if (const NodeId node = other.node.id(); room.lineup.find(node) == nullptr &&
                                                 node != room.self &&
                                                 !(group.is_present(node) && can_tell)) {
            gone.insert(node); // It holds no member, so nobody has to be asked.
        }
    }
    leader_.rescue(group.id, gone);
    unsettled_.insert(group.id);
}

std::vector<Member> Groups::missing(const Group& group) const {
    std::vector<Member> members = seated(group);
    std::erase_if(members, [&](const Member& member) {
        const NodeId node = member.node.id();
        return node == context_.id() || group.is_present(node) || group.has(node, Status::left) ||
               group.has(node, Status::removed);
    });
    return members;
}

std::vector<Member> Groups::seated(const Group& group) const {
    std::vector<Member> members;
    for (const Seat& seat : history_.lineup(group.id).seats) {
        members.push_back(herald_.member_of(group, seat));
    }
    return members;
}

std::optional<Report> Groups::report(const Group& group) const {
    const GroupId& id = group.id;
    if (!group.is_member() || !has_member(id)) {
        return std::nullopt;
    }
    const Attendance room = attendance(group);
    const Lineup& lineup = room.lineup;
    Report report{
        .agreement = {lineup.view, herald_.member_of(group, lineup.seats.at(lineup.coordinator))},
        .position = herald_.place(id)->shown.position,
        .own = herald_.place(id)->member,
        .obstacle = obstacle(room),
        .is_leaving = petitioner_.standings().at(id).is_leaving,
        .out = herald_.members_of(group, lineup, true)};
    report.is_coordinator = !report.obstacle && room.coordinator() == room.self &&
                            voter_.promised(id).ballot().is_first() &&
                            !departures_.is_stopped(id) && !report.is_leaving &&
                            room.is_present(room.self);
    if (const auto* departure = departures_.find(id)) {
        report.moving_to = departure->to;
    }
    for (const Member& member : herald_.members_of(group, lineup, false)) {
        MemberInfo& info = report.members.emplace_back(MemberInfo{member, Flag::down});
        if (const MemberId node = own_member(member.node.id());
            group.has(member.node.id(), Status::up)) {
            const bool is_new = !member.kept_name && // Only the node of one that has moved is.
                                group.is_flagged(node, context_.now, context_.timers());
            info.flag = is_new ? Flag::joined : Flag::up;
            info.away_for = group.outgoing(node, context_.now).away_for;
        }
    }
    return report;
}

} // namespace gcs::protocol::strict
