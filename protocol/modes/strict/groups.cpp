#include "protocol/modes/strict/groups.hpp"

namespace gcs::protocol::strict {
namespace {

struct OwnMessage {
    GroupId group;
    MessageId id;
    PackedMessage message;
};

/// Collects the messages that `messages_in` returns, for each group that has a member at this node.
std::vector<OwnMessage>
own_messages(const Parts& parts,
             std::vector<PackedMessage> (Submitter::*messages_in)(const GroupId&) const) {
    std::vector<OwnMessage> messages;
    for (const auto& [group, standing] : parts.requester.standings()) {
        if (const StepDeliverer::Place* place = parts.deliverer.place(group)) {
            for (const PackedMessage& message : (parts.submitter.*messages_in)(group)) {
                messages.push_back({group, message.id(group, place->member), message});
            }
        }
    }
    return messages;
}

} // namespace

MemberRequests& Groups::requests_for(const Group& group) {
    if (group.mode != Mode::strict) {
        refuse(Refusal::Kind::wrong_state, "'{}' is {} group, and this takes a strict one",
               group.name, group.mode == Mode::nearby ? "a nearby" : "an open");
    }
    return requests_;
}

GroupId Groups::create(const NewGroup& group) {
    const GroupId id = RosterProtocol::create(group);
    lifecycle_.found(id);
    return id;
}

void Groups::leave(const GroupId& id, bool at_once) {
    if (const Group* group = find(id); group != nullptr && group->is_member()) {
        requests_.leave(*group, at_once);
    }
}

MessageId Groups::send(const GroupId& id, const Draft& draft) {
    const Group& group = roster(id);
    check_options(group, draft);
    if (parts_.requester.standings().at(group.id).is_leaving) {
        refuse(Refusal::Kind::wrong_state, "this node is leaving '{}'", group.name);
    }
    const PackedMessage message = parts_.submitter.draft(id, draft.content, draft.urgency);
    parts_.submitter.add(group.id, message);
    parts_.unsettled.insert(group.id);
    return message.id(group.id, parts_.deliverer.place(group.id)->member);
}

Quote Groups::quote(const GroupId& id, const Draft& draft, const Capacities& capacities) const {
    const Group& group = roster(id);
    check_options(group, draft);
    const Availability voters = parts_.availability_in(group);
    const AgreedState& agreed = voters.agreed;
    const PackedMessage message = parts_.submitter.draft(id, draft.content, draft.urgency);
    const auto price = [&capacities](const Record& record) {
        return cost_alone(write_record(record).size(), capacities);
    };
    std::size_t free = 0;
    std::size_t paid = 0;
    for (const Seat& seat : agreed.seats) {
        if (!seat.is_out && group.has(seat.node, Status::up)) {
            ++(parts_.sender.is_free(seat.node) ? free : paid);
        }
    }
    const std::size_t votes = std::min(paid, agreed.majority() - std::min(free, agreed.majority()));
    const Term term{agreed.view};
    const std::size_t of_the_leader =
        paid * price(Proposal{term, {agreed.position + 1, {{.message = message}}}}) +
        (is_decided_by_two(agreed, term, {}) ? 0 : votes);
    const NodeId leader = voters.leader().value_or(voters.coordinator());
    const std::size_t handing_in =
        group.view.find(leader) != nullptr && parts_.sender.is_free(leader)
            ? 0
            : price(Submission{voters.token, voters.own()->ordered + 1, message});
    return {.sms = leader == voters.self ? of_the_leader : handing_in,
            .group_sms = handing_in + of_the_leader + votes};
}

std::set<MessageId> Groups::cancel(const std::set<MessageId>& messages) {
    std::set<MessageId> cancelled;
    for (const auto& [group, id, message] : own_messages(parts_, &Submitter::unsubmitted)) {
        if (messages.contains(id)) {
            parts_.submitter.withdraw(group, message);
            parts_.announce(parts_.membership.groups().at(group), {message}, Delivery::failed);
            cancelled.insert(id);
            parts_.unsettled.insert(group);
        }
    }
    return cancelled;
}

std::vector<Waiting> Groups::waiting() const {
    std::vector<Waiting> messages;
    for (const auto& [group, id, message] : own_messages(parts_, &Submitter::pending)) {
        messages.push_back(
            {group, id, message.is_urgent.has_value(),
             std::max<std::size_t>(parts_.history.agreed(group).view_size(), 1) - 1});
    }
    return messages;
}

std::set<MessageId> Groups::unsent() const {
    return collect_set(own_messages(parts_, &Submitter::unsubmitted), &OwnMessage::id);
}

void Groups::set_wait(const GroupId& id, Duration wait) {
    RosterProtocol::set_wait(id, wait);
    parts_.sender.end(id, RecordSender::Wait::more_messages);
    parts_.look_at(id);
}

void Groups::describe_members(const Group& group, GroupInfo& info) const {
    const GroupId& id = group.id;
    if (!group.is_member() || !parts_.has_member(id)) {
        return;
    }
    const Availability voters = parts_.availability_in(group);
    const AgreedState& agreed = voters.agreed;
    StrictStanding& report = info.strict.emplace() = {
        .agreement = {agreed.view,
                      parts_.deliverer.member_of(group, agreed.seats.at(agreed.coordinator))},
        .position = parts_.deliverer.place(id)->shown.position,
        .own = parts_.deliverer.place(id)->member,
        .obstacle = parts_.obstacle(voters),
        .is_leaving = parts_.requester.standings().at(id).is_leaving};
    info.dropped = parts_.deliverer.members_of(group, agreed, true);
    report.is_coordinator = !report.obstacle && voters.coordinator() == voters.self &&
                            parts_.voter.promised(id).ballot().is_first() &&
                            !parts_.departures.is_stopped(id) && !report.is_leaving &&
                            voters.is_present(voters.self);
    if (const auto* departure = parts_.departures.find(id)) {
        report.moving_to = departure->to;
    }
    for (const Member& member : parts_.deliverer.members_of(group, agreed, false)) {
        MemberInfo& listed = info.members.emplace_back(MemberInfo{member, Flag::down});
        if (const MemberId node = own_member(member.node.id());
            group.has(member.node.id(), Status::up)) {
            // A moved member is not new, though its node is.
            const bool is_new = !member.kept_name &&
                                group.is_flagged(node, parts_.context.now, parts_.context.timers());
            listed.flag = is_new ? Flag::joined : Flag::up;
            listed.away_for = group.outgoing(node, parts_.context.now).away_for;
        }
    }
}

/// A node that is in the roster but has no member yet is reported as still joining.
KnownGroup Groups::standing(const Group& group) const {
    KnownGroup known = RosterProtocol::standing(group);
    if (group.is_member() && !parts_.has_member(group.id)) {
        known.state = GroupState::joining;
        known.join_kind =
            parts_.awaits_member(group.id) ? JoinKind::target_of_a_move : known.join_kind;
    }
    return known;
}

std::optional<Member> Groups::member_at(const GroupId& id, const NodeId& node) const {
    const std::vector<Member> seated = parts_.seated(roster(id));
    const auto found =
        std::ranges::find(seated, node, [](const Member& any) { return any.node.id(); });
    return found != seated.end() ? *found : RosterProtocol::member_at(id, node);
}

void Groups::path_changed(const NodeId&, bool works) {
    if (works) {
        lifecycle_.look_at_waiting_messages();
    }
    lifecycle_.note_change_of_links();
}

void Groups::forget_older_than(Time time) {
    for (const Group* group : own_groups()) {
        progress_.forget_older_than(group->id, time);
    }
}

std::optional<Time> Groups::oldest_kept() const {
    return earliest_of(own_groups(),
                       [this](const Group* group) { return progress_.oldest_kept(group->id); });
}

} // namespace gcs::protocol::strict
