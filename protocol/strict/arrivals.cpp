#include "protocol/strict/arrivals.hpp"

#include "protocol/strict/soundness.hpp"

namespace gcs::protocol::strict {

using Wait = Courier::Wait;

Arrivals::Arrivals(Context& context, Courier& courier, History& history, Submitter& submitter)
    : context_(context), courier_(courier), history_(history), submitter_(submitter),
      arrivals_(context.ledger, "strict arrivals") {}

void Arrivals::receive(const Attendance& room, const NodeId& from, const Handover& handover) {
    const Group& group = room.group;
    const Arrival* arrival = find(group.id);
    if (arrival == nullptr || arrival->source != from) {
        courier_.send(group, from, CallOff());
    } else if (!arrival->handover && is_plausible(room.lineup, handover.lineup)) {
        arrivals_.edit(group.id).handover = handover;
        history_.leap_to(group, handover.lineup);
        courier_.end(group.id, Wait::move);
    }
}

void Arrivals::receive(const GroupId& group, const NodeId& from, const Bequest& bequest) {
    const Arrival* known = find(group);
    if (known == nullptr || known->source != from || !known->awaits_bequest ||
        bequest.index != known->inherited) {
        return;
    }
    Arrival& arrival = arrivals_.edit(group);
    if (bequest.saying) {
        submitter_.inherit(group, arrival.inherited++, *bequest.saying, arrival.holds_messages);
    }
    if (arrival.inherited >= bequest.count) {
        arrival.awaits_bequest = arrival.holds_messages = false;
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
        arrival.awaits_bequest = arrival.holds_messages = false;
    }
}

bool Arrivals::expects(const GroupId& group, const Seat& seat) const {
    const Arrival* arrival = find(group);
    if (arrival == nullptr || !arrival->handover) {
        return false;
    }
    // The member's state may be from before it was shown its seat at the source.
    const Seat* former = arrival->handover->lineup.find(arrival->source);
    return former != nullptr ? former->member() == seat.member()
                             : seat.since > arrival->handover->since;
}

Herald::Place Arrivals::place_after(const GroupId& group, const Step& step,
                                    const Lineup& before) const {
    Herald::Place place{history_.lineup(group).find(context_.id())->member(), before};
    const Arrival* arrival = find(group);
    for (const Motion& motion : step.motions.value()) {
        if (arrival != nullptr && arrival->handover && motion.deed &&
            motion.deed->to == context_.id()) {
            place.shown = arrival->handover->lineup;
            place.carried_until = std::min(motion.deed->shown, before.position);
            place.tells_carried = arrival->handover->state.has_value();
        }
    }
    return place;
}

bool Arrivals::is_void(const Attendance& room) const {
    const Arrival* arrival = find(room.group.id);
    if (arrival == nullptr || room.own() != nullptr) {
        return false;
    }
    if (arrival->is_called_off || !arrival->handover) {
        return arrival->is_called_off || !room.group.has(arrival->source, Status::up);
    }
    const Seat* seat = room.lineup.find(arrival->source);
    return room.lineup.position >= arrival->handover->since &&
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
        courier_.end(group.id, Wait::move);
    }
}

void Arrivals::settle(const Attendance& room) {
    const Group& group = room.group;
    const Arrival* arrival = find(group.id);
    if (arrival != nullptr && arrival->is_announced && !arrival->awaits_bequest) {
        forget(group.id);
        arrival = nullptr;
    }
    if (arrival != nullptr && arrival->is_announced && arrival->holds_messages &&
        group.has(arrival->source, Status::down)) {
        arrivals_.edit(group.id).holds_messages = false;
    }
    if (arrival != nullptr && arrival->handover && room.own() == nullptr &&
        !arrival->has_answered) {
        arrivals_.edit(group.id).has_answered = true;
        send_readiness(room);
    }
    const unsigned attempt = courier_.follow(group, Wait::move, arrival != nullptr, 12);
    if (attempt == 0) {
        return;
    }
    if (room.own() == nullptr || arrival->awaits_bequest) {
        send_readiness(room);
        courier_.inquire(group, arrival->source);
    }
    if (!arrival->is_announced) {
        if (arrival->handover) {
            history_.ask_around(group, attempt);
        } else if (attempt > limits::stream_retries) {
            // A source that has been restored cannot call it off, and we would count as present.
            arrivals_.edit(group.id).is_called_off = true;
        }
    } else if (attempt > limits::stream_retries) {
        forget(group.id);
        courier_.end(group.id, Wait::move);
    } else if (attempt > 1) {
        arrivals_.edit(group.id).holds_messages = false;
    }
}

void Arrivals::send_readiness(const Attendance& room) {
    const Arrival& arrival = arrivals_.at(room.group.id);
    courier_.send(room.group, arrival.source,
                  Readiness{room.lineup.position,
                            arrival.handover ? std::optional(room.badge) : std::nullopt});
}

} // namespace gcs::protocol::strict
