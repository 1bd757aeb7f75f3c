#include "protocol/modes/strict/change_requester.hpp"

namespace gcs::protocol::strict {

using Wait = RecordSender::Wait;

ChangeRequester::ChangeRequester(Context& context, RecordSender& sender, History& history,
                                 LeaderInbox& inbox)
    : context_(context), sender_(sender), history_(history), inbox_(inbox),
      standings_(context.ledger, "strict standings") {}

void ChangeRequester::draw_token(const GroupId& group) {
    standings_.edit(group).token = context_.random.draw<VoterToken>();
    standings_.edit(group).drawn_in = context_.run;
}

void ChangeRequester::follow(const GroupId& group, const Step* step, const AgreedState& before) {
    const AgreedState& agreed = history_.agreed(group);
    if (step != nullptr && !step->changes_view()) {
        return;
    }
    Standing& standing = standings_.edit(group);
    if (agreed.find(context_.id()) != nullptr) {
        standing.has_moved_away = false;
    } else if (const Seat* former = before.find(context_.id())) {
        standing.has_moved_away = agreed.find(former->member()) != nullptr;
    }
    std::erase_if(standing.removals, [&](const MemberId& member) {
        return before.find(member) != nullptr && agreed.find(member) == nullptr;
    });
}

/// A member is followed to wherever it is now. Any other id is that of a node with no seat.
std::vector<MemberChange> ChangeRequester::removals(const Availability& availability) {
    std::vector<MemberChange> changes;
    for (const MemberId& member : std::set(standings_.at(availability.group.id).removals)) {
        const Seat* seat = availability.agreed.find(member);
        const NodeId node = seat != nullptr ? seat->node : NodeId{member.bytes};
        const Entry* entry = availability.group.view.find(node);
        if (entry == nullptr || entry->status == Status::removed || node == availability.self ||
            (seat == nullptr && availability.agreed.find(node) != nullptr)) {
            standings_.edit(availability.group.id).removals.erase(member);
            continue;
        }
        changes.push_back({.kind = MemberChange::Kind::remove,
                           .node = node,
                           .since = seat != nullptr ? seat->since : 0,
                           .readmissions = entry->readmissions});
    }
    return changes;
}

void ChangeRequester::settle(const Availability& availability,
                             const std::optional<MemberChange>& own, Position position) {
    const Group& group = availability.group;
    check_in(availability);
    Petition petition{position, removals(availability)};
    if (own) {
        petition.changes.push_back(*own);
        if (own->kind == MemberChange::Kind::enter) {
            petition.changes.back().incarnation = group.entry_of(availability.self).incarnation;
        }
    }
    const std::optional<NodeId> leader =
        petition.changes.empty() ? std::nullopt : availability.leader();
    if (const Standing& known = standings_.at(group.id);
        known.changes != petition.changes || known.leader != leader) {
        standings_.edit(group.id).changes = petition.changes;
        standings_.edit(group.id).leader = leader;
        sender_.end(group.id, Wait::petition);
        inbox_.file(group.id, availability.self, petition);
        if (!petition.changes.empty()) {
            send(availability, petition);
        }
    }
    // Only the others can tell a restored node whether the view that it knows is still the latest.
    const bool is_waiting = !petition.changes.empty() && leader != availability.self &&
                            (leader || !availability.votes());
    if (const unsigned attempt = sender_.follow(group, Wait::petition, is_waiting, 8)) {
        send(availability, petition);
        history_.ask_around(group, attempt);
        if (leader) {
            sender_.inquire(group, *leader);
        }
    }
}

/// Everybody is told that we cannot vote: each has to know whether there is a majority without us.
void ChangeRequester::send(const Availability& availability, const Petition& petition) {
    for (const NodeId& node : availability.group.circle()) {
        if (node == availability.leader() ||
            (availability.is_restored() && !availability.own()->is_out)) {
            sender_.send(availability.group, node, petition);
        }
    }
}

/// A node that was taken to be down has been told nothing meanwhile.
void ChangeRequester::check_in(const Availability& availability) {
    const Incarnation incarnation = availability.group.entry_of(availability.self).incarnation;
    if (standings_.at(availability.group.id).checked_in == incarnation) {
        return;
    }
    standings_.edit(availability.group.id).checked_in = incarnation;
    if (const auto leader = availability.leader(); leader && leader != availability.self) {
        history_.ask(availability.group, *leader);
    } else {
        history_.ask_one(availability.group, incarnation);
    }
}

} // namespace gcs::protocol::strict
