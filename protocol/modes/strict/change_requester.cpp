#include "protocol/modes/strict/change_requester.hpp"

namespace gcs::protocol::strict {

using Wait = RecordSender::Wait;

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

/// Turns the requested removals into changes, and drops those that are moot. A member is removed at
/// whichever node holds it. An id without a seat is taken for the id of a node.
std::vector<MemberChange> ChangeRequester::removals(const Availability& voters) {
    std::vector<MemberChange> changes;
    for (const MemberId& member : std::set(standings_.at(voters.group.id).removals)) {
        const Seat* seat = voters.agreed.find(member);
        const NodeId node = seat != nullptr ? seat->node : NodeId{member.bytes};
        const Entry* entry = voters.group.view.find(node);
        if (entry == nullptr || entry->status == Status::removed || node == voters.self ||
            (seat == nullptr && voters.agreed.find(node) != nullptr)) {
            standings_.edit(voters.group.id).removals.erase(member);
            continue;
        }
        changes.push_back({.kind = MemberChange::Kind::remove,
                           .node = node,
                           .since = seat != nullptr ? seat->since : 0,
                           .readmissions = entry->readmissions});
    }
    return changes;
}

void ChangeRequester::settle(const Availability& voters, const std::optional<MemberChange>& own,
                             Position position) {
    const Group& group = voters.group;
    check_in(voters);
    Petition petition{position, removals(voters)};
    if (own) {
        petition.changes.push_back(*own);
        if (own->kind == MemberChange::Kind::enter) {
            petition.changes.back().incarnation = group.entry_of(voters.self).incarnation;
        }
    }
    const std::optional<NodeId> leader = petition.changes.empty() ? std::nullopt : voters.leader();
    if (const Standing& known = standings_.at(group.id);
        known.changes != petition.changes || known.leader != leader) {
        standings_.edit(group.id).changes = petition.changes;
        standings_.edit(group.id).leader = leader;
        sender_.end(group.id, Wait::petition);
        inbox_.file(group.id, voters.self, petition);
        if (!petition.changes.empty()) {
            send(voters, petition);
        }
    }
    // Only the others can tell a restored node whether the view that it knows is still the latest.
    const bool is_waiting =
        !petition.changes.empty() && leader != voters.self && (leader || !voters.votes());
    if (const unsigned attempt = sender_.follow(group, Wait::petition, is_waiting, 8)) {
        send(voters, petition);
        history_.ask_around(group, attempt);
        if (leader) {
            sender_.inquire(group, *leader);
        }
    }
}

/// Sends the petition to the leader. A restored node sends it to the whole circle, since each node
/// has to know whether there is a majority without that vote.
void ChangeRequester::send(const Availability& voters, const Petition& petition) {
    for (const NodeId& node : voters.group.circle()) {
        if (node == voters.leader() || (voters.is_restored() && !voters.own()->is_out)) {
            sender_.send(voters.group, node, petition);
        }
    }
}

/// Asks for missed steps once for each new incarnation of ours: a node that was taken to be down
/// has been sent nothing meanwhile.
void ChangeRequester::check_in(const Availability& voters) {
    const Incarnation incarnation = voters.group.entry_of(voters.self).incarnation;
    if (standings_.at(voters.group.id).checked_in == incarnation) {
        return;
    }
    standings_.edit(voters.group.id).checked_in = incarnation;
    if (const auto leader = voters.leader(); leader && leader != voters.self) {
        history_.ask(voters.group, *leader);
    } else {
        history_.ask_one(voters.group, incarnation);
    }
}

} // namespace gcs::protocol::strict
