#include "protocol/modes/strict/progress.hpp"

namespace gcs::protocol::strict {
namespace {

Position position_in(const Digest& digest) {
    return from_big_endian<Position>(digest.bytes);
}

} // namespace

Digest OrderProgress::state(const Group& group) const {
    const Position position = parts_.history.position(group.id);
    return {{octet(position >> 24), octet(position >> 16), octet(position >> 8), octet(position)}};
}

void OrderProgress::heard_of(const StreamId& from, const Digest& theirs) {
    heard_of(from, position_in(theirs));
}

void OrderProgress::heard_of(const StreamId& from, Position position) {
    const Arrivals::Arrival* arrival = parts_.arrivals.find(from.group);
    // The target of a move asks for no steps until its handover says where to begin.
    if (position > parts_.history.position(from.group) &&
        (arrival == nullptr || arrival->handover)) {
        parts_.history.heard_of(from.group, from.peer, position);
        parts_.look_at(from.group);
    }
}

bool OrderProgress::vouches_for(const Group& group, const Digest& reached) const {
    const Position position = position_in(reached);
    if (const StepDeliverer::Place* place = parts_.deliverer.place(group.id)) {
        const Seat* seat = place->shown.find(place->member);
        // A position from before the seat's last change would vouch for an earlier membership.
        return seat != nullptr && place->gap_end <= seat->since && seat->since <= position &&
               position <= place->shown.position;
    }
    const bool is_restored = parts_.requester.standings().contains(group.id) &&
                             parts_.availability_in(group).is_restored();
    return position <=
           (is_restored || parts_.awaits_member(group.id) ? 0 : parts_.history.position(group.id));
}

void OrderProgress::make_stable(const Group& group, const Digest& reached) {
    Position position = position_in(reached);
    const GroupId& id = group.id;
    if (position > parts_.history.position(id)) {
        return; // We lag, and other members may have the seats at that position.
    }
    position = last_unneeded(id, position);
    const std::map<Position, History::Kept> stable = parts_.history.take_stable(id, position);
    // A member that has been dropped may come back, as the other half of a partition does.
    if (!group.has_absentees()) {
        parts_.history.let_go(id, position);
    }
    if (stable.empty()) {
        return;
    }
    for (const Seat& seat : parts_.history.agreed(id).seats) {
        if (seat.node == parts_.context.id() || seat.is_out || !group.is_present(seat.node)) {
            continue;
        }
        parts_.node.outbound.messages.confirm_until({seat.node, id},
                                                    stable.rbegin()->second.decided);
        for (const auto& [at, kept] : stable) {
            if (kept.own && seat.since < at) {
                parts_.context.emit(DeliveryEvent{id, *kept.own, seat.node, Delivery::confirmed});
            }
        }
    }
}

void OrderProgress::forget_older_than(const GroupId& id, Time time) {
    const Position limit = last_unneeded(id, parts_.history.position(id));
    for (auto oldest = parts_.history.oldest_kept(id);
         oldest && *oldest <= limit && parts_.history.find(id, *oldest)->decided < time;
         oldest = parts_.history.oldest_kept(id)) {
        parts_.history.let_go(id, *oldest);
    }
}

std::optional<Time> OrderProgress::oldest_kept(const GroupId& id) const {
    const auto oldest = parts_.history.oldest_kept(id);
    return oldest ? std::optional(parts_.history.find(id, *oldest)->decided) : std::nullopt;
}

/// Lowers `position` to the last step that our member is done with. The member may still need the
/// later steps, here or at the node that it moves to.
Position OrderProgress::last_unneeded(const GroupId& id, Position position) const {
    if (const StepDeliverer::Place* place = parts_.deliverer.place(id)) {
        position = std::min(position, place->shown.position);
    } else if (parts_.awaits_member(id)) {
        return 0;
    }
    if (const auto* departure = parts_.departures.find(id);
        departure != nullptr && departure->start) {
        position = std::min(position, departure->start->position);
    }
    return position;
}

} // namespace gcs::protocol::strict
