#include "protocol/modes/strict/lifecycle.hpp"

namespace gcs::protocol::strict {

void Lifecycle::found(const GroupId& id) {
    begin(id);
    const MemberChange founder{MemberChange::Kind::enter, parts_.context.id(), 0,
                               parts_.requester.standings().at(id).token};
    parts_.history.decide(parts_.membership.groups().at(id), {.changes = std::vector{founder}});
}

void Lifecycle::join(const GroupId& id, const NodeId& sponsor, bool is_target) {
    begin(id);
    if (is_target) {
        parts_.arrivals.begin(id, sponsor);
    } else if (const Group* group = parts_.membership.joined(id)) {
        parts_.history.fall_behind(*group, sponsor, 1);
    }
}

bool Lifecycle::follow_means_to_send() {
    const std::pair means(parts_.node.is_connected(), parts_.node.has_budget);
    if (std::exchange(means_to_send_, means) != means) {
        look_at_waiting_messages();
    }
    return !parts_.unsettled.empty();
}

void Lifecycle::look_at_waiting_messages() {
    for (const auto& [id, standing] : parts_.requester.standings()) {
        if (parts_.submitter.has_pending(id)) {
            parts_.unsettled.insert(id);
        }
    }
}

void Lifecycle::note_change_of_links() {
    std::ranges::copy(std::views::keys(parts_.requester.standings()),
                      std::inserter(untold_, untold_.end()));
}

bool Lifecycle::settle() {
    const bool has_work = !parts_.unsettled.empty();
    while (!parts_.unsettled.empty()) {
        const GroupId id = parts_.unsettled.extract(parts_.unsettled.begin()).value();
        const Group* group = parts_.membership.groups().find(id);
        if (group == nullptr) {
            parts_.forget(id);
        } else if (group->is_member()) {
            settle(*group);
            untold_.insert(id);
        } else {
            wind_up(*group);
        }
    }
    return has_work;
}

void Lifecycle::tell_obstacles() {
    if (std::exchange(was_connected_, parts_.node.is_connected()) != parts_.node.is_connected()) {
        note_change_of_links();
    }
    for (const GroupId& id : std::exchange(untold_, {})) {
        const Group* group = parts_.membership.joined(id);
        if (group == nullptr || !parts_.has_member(id)) {
            continue;
        }
        if (const auto now = parts_.obstacle(parts_.availability_in(*group));
            now != parts_.requester.standings().at(id).obstacle) {
            parts_.requester.edit(id).obstacle = now;
            parts_.context.emit(BlockedEvent{group->label(), now});
        }
    }
}

void Lifecycle::begin(const GroupId& id) {
    parts_.forget(id);
    parts_.requester.draw_token(id);
    parts_.requester.edit(id).checked_in =
        parts_.membership.groups().at(id).entry_of(parts_.context.id()).incarnation;
    parts_.unsettled.insert(id);
}

void Lifecycle::settle(const Group& group) {
    const GroupId& id = group.id;
    parts_.leader.report(group);
    if (parts_.has_member(id) && parts_.history.agreed(id).find(parts_.context.id()) == nullptr) {
        follow_lost_seat(group);
        return;
    }
    const Availability voters = parts_.availability_in(group);
    if (parts_.arrivals.is_void(voters)) {
        parts_.leave_roster(group);
        return;
    }
    if (voters.agreed.view > 0 && voters.own() == nullptr && !parts_.awaits_member(id)) {
        if (const auto other = voters.out_of_reach_of(voters.self)) {
            parts_.context.emit(JoinExpiredEvent{group.name, "it has no link in common with " +
                                                                 group.entry_of(*other).node.name});
            parts_.leave_roster(group);
            return;
        }
    }
    const auto show = [&] {
        if (voters.votes()) {
            parts_.show_steps(group);
        }
    };
    show();
    parts_.arrivals.settle(voters);
    if (!parts_.arrivals.holds_messages(id)) {
        parts_.departures.settle(voters);
        show(); // A member whose move has just failed gets the steps held back from it.
    }
    parts_.history.settle(group);
    if (voters.agreed.view == 0) {
        return;
    }
    parts_.submitter.settle(voters, parts_.arrivals.holds_messages(id));
    parts_.requester.settle(voters, own_change(voters),
                            parts_.departures.is_stopped(id)
                                ? parts_.departures.find(id)->readiness.value().position
                                : voters.agreed.position);
    parts_.inbox.prune(group, voters.agreed);
    parts_.leader.settle(voters);
    parts_.inbox.prune(group, parts_.history.agreed(id));
}

std::optional<MemberChange> Lifecycle::own_change(const Availability& voters) const {
    using enum MemberChange::Kind;
    const GroupId& id = voters.group.id;
    if (voters.own() == nullptr) {
        return parts_.awaits_member(id)
                   ? std::nullopt
                   : std::optional(MemberChange{enter, voters.self, 0, voters.token});
    }
    const Position since = voters.own()->since;
    const ChangeRequester::Standing& standing = parts_.requester.standings().at(id);
    if (standing.is_leaving && !voters.is_restored() && !parts_.submitter.has_pending(id) &&
        standing.removals.empty() && !(parts_.arrivals.holds_messages(id) && voters.votes())) {
        return MemberChange{leave, voters.self, since};
    }
    if (!voters.votes()) {
        return MemberChange{enter, voters.self, since, voters.token};
    }
    if (parts_.departures.is_stopped(id)) {
        return parts_.departures.find(id)->move_terms;
    }
    // After a gap, the member needs a view to begin in.
    return parts_.deliverer.place(id)->needs_new_start(*voters.own())
               ? std::optional(MemberChange{stay, voters.self, since})
               : std::nullopt;
}

void Lifecycle::follow_lost_seat(const Group& group) {
    const ChangeRequester::Standing& standing = parts_.requester.standings().at(group.id);
    if (standing.has_moved_away) {
        if (parts_.departures.complete(group)) {
            const NodeId target = parts_.departures.find(group.id)->target.value();
            // Only the target takes over our messages, and the member may have left the target by
            // the time that we learn of the move.
            const Seat* seat =
                parts_.history.agreed(group.id).find(parts_.deliverer.place(group.id)->member);
            const bool is_still_there = seat != nullptr && seat->node == target;
            parts_.announce(group, never_shown(group.id), Delivery::unknown);
            parts_.announce(group, parts_.submitter.pending(group.id),
                            is_still_there ? Delivery::unknown : Delivery::failed);
            introduce(group, target);
        } else {
            parts_.departures.forget(group.id);
        }
        parts_.leave_roster(group);
        return;
    }
    parts_.departures.fail(group, "the member has lost its seat");
    parts_.show_steps(group);
    if (standing.is_leaving) {
        parts_.leave_roster(group);
        return;
    }
    // We have lost the seat unasked: a leader has taken an old leave of ours for a new one.
    parts_.begin_again(group);
}

/// Our messages that have been ordered, but that the member will be shown only at its new node.
std::vector<PackedMessage> Lifecycle::never_shown(const GroupId& id) const {
    std::vector<PackedMessage> messages;
    for (Position at = parts_.deliverer.place(id)->shown.position + 1;
         at <= parts_.history.position(id); ++at) {
        if (const History::Kept* kept = parts_.history.find(id, at); kept != nullptr && kept->own) {
            messages.push_back(kept->step.message);
        }
    }
    return messages;
}

/// Sends the target's roster entry to the nodes that were down when the target was admitted. They
/// may have nobody else to hear of it from.
void Lifecycle::introduce(const Group& group, const NodeId& target) {
    for (const NodeId& node : group.others_with(Status::up, parts_.context.id())) {
        if (group.has(target, Status::up) &&
            group.note_of(node).up_since > group.note_of(target).up_since) {
            parts_.membership.repair({node, group.id}, {own_member(target)});
        }
    }
}

/// Clears up after this node has left the group or has been removed. After a leave, the steps and
/// the handed-over messages are kept for a while, for nodes that lack them.
void Lifecycle::wind_up(const Group& group) {
    const GroupId& id = group.id;
    if (parts_.requester.standings().contains(id)) {
        parts_.leader.report(group);
        // Deliver the messages that were decided before our removal: they have left the queue, and
        // may have reached nobody else.
        if (group.state == GroupState::removed) {
            parts_.show_steps(group);
        }
        if (!parts_.requester.standings().at(id).has_moved_away ||
            !parts_.departures.is_stopped(id)) {
            parts_.departures.fail(group, "this node is no longer in the group");
            parts_.announce(group, parts_.submitter.pending(id), Delivery::failed);
            parts_.submitter.forget(id);
        }
        parts_.context.emit(parts_.deliverer.view_event(group, parts_.history.agreed(id)));
        parts_.stop_taking_part(id);
    }
    if (group.state == GroupState::removed ||
        parts_.sender.has_passed(id, RecordSender::Wait::end, offer_lifetime)) {
        parts_.forget(id);
    }
}

} // namespace gcs::protocol::strict
