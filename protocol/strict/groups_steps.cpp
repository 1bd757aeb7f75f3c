// What follows here when a step is heard of, is decided, and is stable.

#include "protocol/strict/groups.hpp"

namespace gcs::protocol::strict {

using Wait = Courier::Wait;

void Groups::follow_history(const Group& group, const Step* step, const Lineup& before) {
    const Lineup& lineup = history_.lineup(group.id);
    unsettled_.insert(group.id);
    leader_.follow(group.id, before.position, voter_.follow(group.id, step, before));
    if (lineup.view != before.view) {
        courier_.end(group.id, Wait::decision);
    }
    if (!petitioner_.standings().contains(group.id)) {
        return;
    }
    petitioner_.follow(group.id, step, before);
    if (const Herald::Place* place = herald_.place(group.id); place != nullptr && step == nullptr) {
        const Seat* seat = lineup.find(place->member);
        announce(
            group,
            submitter_.withdraw_through(
                group.id, seat != nullptr ? seat->said : std::numeric_limits<MessageNumber>::max()),
            Delivery::unknown);
        herald_.skip_all(group);
    }
    if (step != nullptr && !step->changes_view()) {
        if (history_.find(group.id, lineup.position)->own) {
            submitter_.withdraw(group.id, step->saying);
        }
        return;
    }
    take_seat(group, step, before);
    for (const Motion& motion : step != nullptr ? step->motions.value() : std::vector<Motion>()) {
        if (motion.kind == Motion::Kind::remove) {
            strike_off(group, motion);
        }
    }
}

/// Each node does this for itself, so only the one that is removed has to be told.
void Groups::strike_off(const Group& group, const Motion& removal) {
    const Lineup& lineup = history_.lineup(group.id);
    membership_.strike_off(group.id, removal.node, removal.readmissions.value());
    if (group.is_member() && group.has(removal.node, Status::removed) && !lineup.seats.empty() &&
        lineup.seats[lineup.coordinator].node == context_.id()) {
        membership_.repair({removal.node, group.id}, {own_member(removal.node)});
    }
}

/// A seat that we have not asked for is from a time that a restore has made us forget, and becomes
/// ours once it has our badge. Or it is from an earlier stay, whose steps the target of a move goes
/// through.
void Groups::take_seat(const Group& group, const Step* step, const Lineup& before) {
    const Seat* seat = history_.lineup(group.id).find(context_.id());
    if (seat == nullptr) {
        return;
    }
    if (const Herald::Place* place = herald_.place(group.id)) {
        if (place->member != seat->member() || before.find(context_.id()) == nullptr) {
            begin_again(group);
        }
        return;
    }
    if (!arrivals_.expects(group.id, *seat)) {
        if (attendance(group).is_restored()) {
            return;
        }
        arrivals_.forget(group.id);
    } else if (attendance(group).is_restored()) {
        // The member has been here before the restore, and may have had its bequest ordered.
        arrivals_.note_restore(group.id);
        submitter_.note_restore(group.id);
        submitter_.withdraw_through(group.id, step == nullptr ? seat->said : 0);
    }
    if (step != nullptr) {
        herald_.begin(group.id, arrivals_.place_after(group.id, *step, before));
        return;
    }
    // A newcomer has missed nothing that was meant for it.
    herald_.begin(group.id, {.member = seat->member(), .has_gap = !awaits_member(group.id)});
    herald_.skip_all(group);
}

/// A member that is out of the view has not been shown the steps that a leap would discard.
void Groups::take_snapshot(const Group& group, const NodeId& from, const Snapshot& snapshot) {
    if (snapshot.lineup.position > history_.position(group.id) && has_member(group.id) &&
        !attendance(group).is_restored() && !departures_.is_stopped(group.id)) {
        arrivals_.announce(group);
        herald_.show_all(group);
    }
    history_.receive(group, from, snapshot);
}

void Groups::heard_of(const StreamId& from, Position position) {
    const Arrivals::Arrival* arrival = arrivals_.find(from.group);
    // The target of a move begins where its handover says.
    if (position > history_.position(from.group) && (arrival == nullptr || arrival->handover)) {
        history_.heard_of(from.group, from.peer, position);
        look_at(from.group);
    }
}

/// Our own member may need the later ones yet, here or where it moves.
Position Groups::last_unneeded(const GroupId& id, Position position) const {
    if (const Herald::Place* place = herald_.place(id)) {
        position = std::min(position, place->shown.position);
    } else if (awaits_member(id)) {
        return 0;
    }
    if (const auto* departure = departures_.find(id); departure != nullptr && departure->start) {
        position = std::min(position, departure->start->position);
    }
    return position;
}

void Groups::forget_older_than(const GroupId& id, Time time) {
    const Position limit = last_unneeded(id, history_.position(id));
    for (auto oldest = history_.oldest_kept(id);
         oldest && *oldest <= limit && history_.find(id, *oldest)->decided < time;
         oldest = history_.oldest_kept(id)) {
        history_.let_go(id, *oldest);
    }
}

std::optional<Time> Groups::oldest_kept(const GroupId& id) const {
    const auto oldest = history_.oldest_kept(id);
    return oldest ? std::optional(history_.find(id, *oldest)->decided) : std::nullopt;
}

bool Groups::vouches_for(const Group& group, Position position) const {
    if (const Herald::Place* place = herald_.place(group.id)) {
        const Seat* seat = place->shown.find(place->member);
        // One that has not heard of the seat's last change takes it for that of another stay.
        return seat != nullptr && place->gap_end <= seat->since && seat->since <= position &&
               position <= place->shown.position;
    }
    const bool is_restored =
        petitioner_.standings().contains(group.id) && attendance(group).is_restored();
    return position <= (is_restored || awaits_member(group.id) ? 0 : history_.position(group.id));
}

void Groups::make_stable(const Group& group, Position position) {
    const GroupId& id = group.id;
    if (position > history_.position(id)) {
        return; // Other members may have the seats by now.
    }
    position = last_unneeded(id, position);
    const std::map<Position, History::Kept> stable = history_.take_stable(id, position);
    // A member that has been dropped may come back, as the other half of a partition does.
    if (!group.has_absentees()) {
        history_.let_go(id, position);
    }
    if (stable.empty()) {
        return;
    }
    for (const Seat& seat : history_.lineup(id).seats) {
        if (seat.node == context_.id() || seat.is_out || !group.is_present(seat.node)) {
            continue;
        }
        outbound_.confirm_until({seat.node, id}, stable.rbegin()->second.decided);
        for (const auto& [at, kept] : stable) {
            if (kept.own && seat.since < at) {
                context_.emit(DeliveryEvent{id, *kept.own, seat.node, Delivery::confirmed});
            }
        }
    }
}

} // namespace gcs::protocol::strict
