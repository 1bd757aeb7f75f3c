#include "protocol/modes/strict/step_follower.hpp"

namespace gcs::protocol::strict {

void StepFollower::follow_history(const Group& group, const Step* step, const AgreedState& before) {
    const AgreedState& agreed = parts_.history.agreed(group.id);
    parts_.unsettled.insert(group.id);
    parts_.leader.follow(group.id, before.position, parts_.voter.follow(group.id, step, before));
    if (agreed.view != before.view) {
        parts_.sender.end(group.id, RecordSender::Wait::decision);
    }
    if (!parts_.requester.standings().contains(group.id)) {
        return;
    }
    parts_.requester.follow(group.id, step, before);
    if (const StepDeliverer::Place* place = parts_.deliverer.place(group.id);
        place != nullptr && step == nullptr) {
        const Seat* seat = agreed.find(place->member);
        parts_.announce(group,
                        parts_.submitter.withdraw_through(
                            group.id, seat != nullptr ? seat->ordered
                                                      : std::numeric_limits<MessageNumber>::max()),
                        Delivery::unknown);
        parts_.deliverer.skip_all(group);
    }
    if (step != nullptr && !step->changes_view()) {
        if (parts_.history.find(group.id, agreed.position)->own) {
            parts_.submitter.withdraw(group.id, step->message);
        }
        return;
    }
    take_seat(group, step, before);
    for (const MemberChange& change :
         step != nullptr ? step->changes.value() : std::vector<MemberChange>()) {
        if (change.kind == MemberChange::Kind::remove) {
            mark_removed(group, change);
        }
    }
}

/// Delivers the kept steps before taking the snapshot, which discards them. A member that is out of
/// the view has not been shown them yet.
void StepFollower::take_snapshot(const Group& group, const NodeId& from, const Snapshot& snapshot) {
    if (snapshot.agreed.position > parts_.history.position(group.id)) {
        parts_.show_steps(group);
    }
    parts_.history.receive(group, from, snapshot);
}

/// Removes the node from our roster. Each node does this for itself, so the coordinator has to tell
/// only the removed node.
void StepFollower::mark_removed(const Group& group, const MemberChange& removal) {
    const AgreedState& agreed = parts_.history.agreed(group.id);
    parts_.membership.mark_removed(group.id, removal.node, removal.readmissions.value());
    if (group.is_member() && group.has(removal.node, Status::removed) && !agreed.seats.empty() &&
        agreed.seats[agreed.coordinator].node == parts_.context.id()) {
        parts_.membership.repair({removal.node, group.id}, {own_member(removal.node)});
    }
}

/// Starts our member when the agreed state has a seat for this node. A seat that we have not asked
/// for may date from a time that a restore has made us forget, and becomes ours once it has our
/// token. Or it belongs to an earlier membership, whose steps the target of a move goes through.
void StepFollower::take_seat(const Group& group, const Step* step, const AgreedState& before) {
    const Seat* seat = parts_.history.agreed(group.id).find(parts_.context.id());
    if (seat == nullptr) {
        return;
    }
    if (const StepDeliverer::Place* place = parts_.deliverer.place(group.id)) {
        if (place->member != seat->member() || before.find(parts_.context.id()) == nullptr) {
            parts_.begin_again(group);
        }
        return;
    }
    if (!parts_.arrivals.expects(group.id, *seat)) {
        if (parts_.availability_in(group).is_restored()) {
            return;
        }
        parts_.arrivals.forget(group.id);
    } else if (parts_.availability_in(group).is_restored()) {
        // The member has been here before the restore, and may have had its handed-over messages
        // ordered.
        parts_.arrivals.note_restore(group.id);
        parts_.submitter.note_restore(group.id);
        parts_.submitter.withdraw_through(group.id, step == nullptr ? seat->ordered : 0);
    }
    if (step != nullptr) {
        parts_.deliverer.begin(group.id, parts_.arrivals.place_after(group.id, *step, before));
        return;
    }
    // A newcomer has missed nothing that was meant for it.
    parts_.deliverer.begin(group.id,
                           {.member = seat->member(), .has_gap = !parts_.awaits_member(group.id)});
    parts_.deliverer.skip_all(group);
}

} // namespace gcs::protocol::strict
