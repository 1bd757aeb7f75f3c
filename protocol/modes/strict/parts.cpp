#include "protocol/modes/strict/parts.hpp"

namespace gcs::protocol::strict {

Availability Parts::availability_in(const Group& group) const {
    Availability voters{group, history.agreed(group.id), context.id(),
                        requester.standings().at(group.id).token};
    for (const Seat& seat : voters.agreed.seats) {
        if (!seat.is_out && group.is_present(seat.node) &&
            (seat.node == voters.self ? voters.votes() : !inbox.has_lost_token(group.id, seat))) {
            voters.present.push_back(seat.node);
        }
    }
    return voters;
}

std::vector<Member> Parts::seated(const Group& group) const {
    return collect(history.agreed(group.id).seats,
                   [&](const Seat& seat) { return deliverer.member_of(group, seat); });
}

/// Whether this node is disconnected, or can reach none of the other present nodes. A modem that
/// works is of no use if all the others have only IP.
bool Parts::is_cut_off(const Availability& voters) const {
    const auto is_other = [&voters](const NodeId& any) { return any != voters.self; };
    auto others = voters.present | std::views::filter(is_other);
    return !node.is_connected() ||
           (!others.empty() &&
            std::ranges::none_of(others, std::bind_front(&Transport::has_way_to, &node)));
}

std::optional<Obstacle> Parts::obstacle(const Availability& voters) const {
    if (!voters.votes()) {
        return voters.is_restored() ? Obstacle::restored : Obstacle::excluded;
    }
    if (!voters.has_majority()) {
        return Obstacle::no_majority;
    }
    return is_cut_off(voters) && voters.agreed.majority() > 1
               ? std::optional(Obstacle::disconnected)
               : std::nullopt;
}

void Parts::stop_taking_part(const GroupId& id) {
    sender.end_all(id);
    voter.forget(id);
    inbox.forget(id);
    leader.forget(id);
    deliverer.forget(id);
    requester.forget(id);
    arrivals.forget(id);
}

void Parts::forget(const GroupId& id) {
    stop_taking_part(id);
    history.forget(id);
    submitter.forget(id);
    departures.forget(id);
}

void Parts::look_at(const GroupId& id) {
    if (requester.standings().contains(id)) {
        unsettled.insert(id);
    }
}

void Parts::announce(const Group& group, const std::vector<PackedMessage>& messages,
                     Delivery state) {
    const StepDeliverer::Place* place = deliverer.place(group.id);
    if (place == nullptr) {
        return;
    }
    std::vector<NodeId> recipients;
    for (const Seat& seat : history.agreed(group.id).seats) {
        if (seat.node != context.id() && !seat.is_out) {
            recipients.push_back(seat.node);
        }
    }
    // A delivery event must name a recipient. If no other member is left, it names the author.
    recipients.resize(std::max<std::size_t>(recipients.size(), 1), context.id());
    for (const PackedMessage& message : messages) {
        for (const NodeId& other : recipients) {
            context.emit(
                DeliveryEvent{group.id, message.id(group.id, place->member), other, state});
        }
    }
}

void Parts::show_steps(const Group& group) {
    if (has_member(group.id) && !departures.is_stopped(group.id) &&
        !requester.standings().at(group.id).has_moved_away &&
        !availability_in(group).is_restored()) {
        arrivals.announce(group);
        deliverer.show_all(group);
    }
}

void Parts::leave_roster(const Group& group) {
    if (has_member(group.id)) {
        for (const NodeId& other : group.others_with(Status::up, context.id())) {
            sender.send(group, other, Parting{history.position(group.id)});
        }
    }
    membership.leave(group.id);
    unsettled.insert(group.id);
}

/// Starts over as a newcomer, after our member has lost its seat without having asked to leave.
void Parts::begin_again(const Group& group) {
    departures.fail(group, "the member has lost its seat");
    announce(group, submitter.pending(group.id), Delivery::failed);
    context.emit(DroppedEvent{group.label()});
    submitter.forget(group.id);
    deliverer.forget(group.id);
    arrivals.forget(group.id);
    requester.draw_token(group.id);
    unsettled.insert(group.id);
}

} // namespace gcs::protocol::strict
