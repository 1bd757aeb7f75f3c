#include "protocol/strict/petitioner.hpp"

namespace gcs::protocol::strict {

using Wait = Courier::Wait;

Petitioner::Petitioner(Context& context, Courier& courier, History& history, Docket& docket)
    : context_(context), courier_(courier), history_(history), docket_(docket),
      standings_(context.ledger, "strict standings") {}

void Petitioner::draw_badge(const GroupId& group) {
    standings_.edit(group).badge = context_.random.draw<Badge>();
    standings_.edit(group).drawn_in = context_.run;
}

void Petitioner::follow(const GroupId& group, const Step* step, const Lineup& before) {
    const Lineup& lineup = history_.lineup(group);
    if (step != nullptr && !step->changes_view()) {
        return;
    }
    Standing& standing = standings_.edit(group);
    if (lineup.find(context_.id()) != nullptr) {
        standing.has_moved_away = false;
    } else if (const Seat* former = before.find(context_.id())) {
        standing.has_moved_away = lineup.find(former->member()) != nullptr;
    }
    std::erase_if(standing.removals, [&](const MemberId& member) {
        return before.find(member) != nullptr && lineup.find(member) == nullptr;
    });
}

/// A member is followed to wherever it is now. Any other id is that of a node with no seat.
std::vector<Motion> Petitioner::removals(const Attendance& room) {
    std::vector<Motion> motions;
    for (const MemberId& member : std::set(standings_.at(room.group.id).removals)) {
        const Seat* seat = room.lineup.find(member);
        const NodeId node = seat != nullptr ? seat->node : NodeId{member.bytes};
        const Entry* entry = room.group.view.find(node);
        if (entry == nullptr || entry->status == Status::removed || node == room.self ||
            (seat == nullptr && room.lineup.find(node) != nullptr)) {
            standings_.edit(room.group.id).removals.erase(member);
            continue;
        }
        motions.push_back({.kind = Motion::Kind::remove,
                           .node = node,
                           .since = seat != nullptr ? seat->since : 0,
                           .readmissions = entry->readmissions});
    }
    return motions;
}

void Petitioner::settle(const Attendance& room, const std::optional<Motion>& own,
                        Position position) {
    const Group& group = room.group;
    check_in(room);
    Petition petition{position, removals(room)};
    if (own) {
        petition.motions.push_back(*own);
        if (own->kind == Motion::Kind::enter) {
            petition.motions.back().incarnation = group.entry_of(room.self).incarnation;
        }
    }
    const std::optional<NodeId> leader = petition.motions.empty() ? std::nullopt : room.leader();
    if (const Standing& known = standings_.at(group.id);
        known.motions != petition.motions || known.leader != leader) {
        standings_.edit(group.id).motions = petition.motions;
        standings_.edit(group.id).leader = leader;
        courier_.end(group.id, Wait::petition);
        docket_.file(group.id, room.self, petition);
        if (!petition.motions.empty()) {
            send(room, petition);
        }
    }
    // Only the others can tell a restored node whether the view that it knows is still the latest.
    const bool is_waiting =
        !petition.motions.empty() && leader != room.self && (leader || !room.votes());
    if (const unsigned attempt = courier_.follow(group, Wait::petition, is_waiting, 8)) {
        send(room, petition);
        history_.ask_around(group, attempt);
        if (leader) {
            courier_.inquire(group, *leader);
        }
    }
}

/// Everybody is told that we cannot vote: each has to know whether there is a majority without us.
void Petitioner::send(const Attendance& room, const Petition& petition) {
    for (const NodeId& node : room.group.circle()) {
        if (node == room.leader() || (room.is_restored() && !room.own()->is_out)) {
            courier_.send(room.group, node, petition);
        }
    }
}

/// A node that was taken to be down has been told nothing meanwhile.
void Petitioner::check_in(const Attendance& room) {
    const Incarnation incarnation = room.group.entry_of(room.self).incarnation;
    if (standings_.at(room.group.id).checked_in == incarnation) {
        return;
    }
    standings_.edit(room.group.id).checked_in = incarnation;
    if (const auto leader = room.leader(); leader && leader != room.self) {
        history_.ask(room.group, *leader);
    } else {
        history_.ask_one(room.group, incarnation);
    }
}

} // namespace gcs::protocol::strict
