#include "protocol/modes/strict/arrivals.hpp"

#include "protocol/modes/strict/soundness.hpp"

namespace gcs::protocol::strict {

using Wait = RecordSender::Wait;

void Arrivals::receive(const Availability& voters, const NodeId& from, const Handover& handover) {
    const Group& group = voters.group;
    const Arrival* arrival = find(group.id);
    if (arrival == nullptr || arrival->source != from) {
        sender_.send(group, from, CallOff());
    } else if (!arrival->handover && is_plausible(voters.agreed, handover.agreed)) {
        arrivals_.edit(group.id).handover = handover;
        history_.leap_to(group, handover.agreed);
        sender_.end(group.id, Wait::move);
    }
}

void Arrivals::receive(const GroupId& group, const NodeId& from,
                       const HandedOverMessage& handed_over) {
    const Arrival* known = find(group);
    if (known == nullptr || known->source != from || !known->awaits_messages ||
        handed_over.index != known->inherited) {
        return;
    }
    Arrival& arrival = arrivals_.edit(group);
    if (handed_over.message) {
        submitter_.add_handed_over(group, arrival.inherited++, *handed_over.message,
                                   arrival.holds_messages);
    }
    if (arrival.inherited >= handed_over.count) {
        arrival.awaits_messages = arrival.holds_messages = false;
    }
}

void Arrivals::called_off(const GroupId& group, const NodeId& from) {
    if (find(group) != nullptr && find(group)->source == from) {
        arrivals_.edit(group).is_called_off = true;
    }
}

void Arrivals::note_restore(const GroupId& group) {
    if (find(group) != nullptr) {
        Arrival& arrival = arrivals_.edit(group);
        arrival.awaits_messages = arrival.holds_messages = false;
    }
}

bool Arrivals::expects(const GroupId& group, const Seat& seat) const {
    const Arrival* arrival = find(group);
    if (arrival == nullptr || !arrival->handover) {
        return false;
    }
    // The handed-over state may date from before the member was shown its seat at the old node.
    const Seat* former = arrival->handover->agreed.find(arrival->source);
    return former != nullptr ? former->member() == seat.member()
                             : seat.since > arrival->handover->since;
}

StepDeliverer::Place Arrivals::place_after(const GroupId& group, const Step& step,
                                           const AgreedState& before) const {
    StepDeliverer::Place place{history_.agreed(group).find(context_.id())->member(), before};
    const Arrival* arrival = find(group);
    for (const MemberChange& change : step.changes.value()) {
        if (arrival != nullptr && arrival->handover && change.move_terms &&
            change.move_terms->to == context_.id()) {
            place.shown = arrival->handover->agreed;
            place.carried_until = std::min(change.move_terms->shown, before.position);
            place.tells_carried = arrival->handover->state.has_value();
        }
    }
    return place;
}

bool Arrivals::is_void(const Availability& voters) const {
    const Arrival* arrival = find(voters.group.id);
    if (arrival == nullptr || voters.own() != nullptr) {
        return false;
    }
    if (arrival->is_called_off || !arrival->handover) {
        return arrival->is_called_off || !voters.group.has(arrival->source, Status::up);
    }
    const Seat* seat = voters.agreed.find(arrival->source);
    return voters.agreed.position >= arrival->handover->since &&
           (seat == nullptr || seat->since != arrival->handover->since);
}

void Arrivals::announce(const Group& group) {
    if (find(group.id) != nullptr && !find(group.id)->is_announced) {
        Arrival& arrival = arrivals_.edit(group.id);
        arrival.is_announced = true;
        const Entry* source = group.view.find(arrival.source);
        context_.emit(
            MoveEvent{.group = group.label(),
                      .stage = MoveEvent::Stage::arrived,
                      .other = source != nullptr ? source->node.address : std::nullopt,
                      .state = arrival.handover ? arrival.handover->state : std::nullopt});
        sender_.end(group.id, Wait::move);
    }
}

void Arrivals::settle(const Availability& voters) {
    const Group& group = voters.group;
    const Arrival* arrival = find(group.id);
    if (arrival != nullptr && arrival->is_announced && !arrival->awaits_messages) {
        forget(group.id);
        arrival = nullptr;
    }
    if (arrival != nullptr && arrival->is_announced && arrival->holds_messages &&
        group.has(arrival->source, Status::down)) {
        arrivals_.edit(group.id).holds_messages = false;
    }
    if (arrival != nullptr && arrival->handover && voters.own() == nullptr &&
        !arrival->has_answered) {
        arrivals_.edit(group.id).has_answered = true;
        send_readiness(voters);
    }
    const unsigned attempt = sender_.follow(group, Wait::move, arrival != nullptr, 12);
    if (attempt == 0) {
        return;
    }
    if (voters.own() == nullptr || arrival->awaits_messages) {
        send_readiness(voters);
        sender_.inquire(group, arrival->source);
    }
    if (!arrival->is_announced) {
        if (arrival->handover) {
            history_.ask_around(group, attempt);
        } else if (attempt > limits::stream_retries) {
            // An old node that has been restored cannot call the move off, and this node would go
            // on counting as present.
            arrivals_.edit(group.id).is_called_off = true;
        }
    } else if (attempt > limits::stream_retries) {
        forget(group.id);
        sender_.end(group.id, Wait::move);
    } else if (attempt > 1) {
        arrivals_.edit(group.id).holds_messages = false;
    }
}

void Arrivals::send_readiness(const Availability& voters) {
    const Arrival& arrival = arrivals_.at(voters.group.id);
    sender_.send(voters.group, arrival.source,
                 Readiness{voters.agreed.position,
                           arrival.handover ? std::optional(voters.token) : std::nullopt});
}

} // namespace gcs::protocol::strict
