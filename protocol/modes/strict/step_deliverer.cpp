#include "protocol/modes/strict/step_deliverer.hpp"

namespace gcs::protocol::strict {

void StepDeliverer::show_all(const Group& group) {
    while (places_.at(group.id).shown.position < history_.position(group.id)) {
        Place& place = places_.edit(group.id);
        const History::Kept* kept = history_.find(group.id, place.shown.position + 1);
        if (kept == nullptr) {
            skip_all(group);
        } else if (!kept->step.changes_view()) {
            place.shown.apply(kept->step);
            deliver(group, place, kept->step);
        } else {
            const AgreedState before = place.shown;
            place.shown.apply(kept->step);
            if (place.shown.find(place.member) == nullptr) {
                place.shown = before;
                return;
            }
            install(group, place, before);
        }
    }
}

void StepDeliverer::skip_all(const Group& group) {
    Place& place = places_.edit(group.id);
    const AgreedState before = std::exchange(place.shown, history_.agreed(group.id));
    place.gap_end = place.shown.position;
    if (!std::exchange(place.has_gap, true)) {
        context_.emit(DroppedEvent{group.label()});
    }
    // A snapshot has no count for a member that has left meanwhile.
    for (const Seat& seat : place.shown.seats) {
        const Seat* earlier = before.find(seat.member());
        const MessageNumber had =
            earlier != nullptr && earlier->ordered <= seat.ordered ? earlier->ordered : 0;
        if (before.view > 0 && seat.ordered > had) {
            context_.deliver(GapEvent{group.label(), member_of(group, seat), seat.ordered - had});
        }
    }
}

void StepDeliverer::deliver(const Group& group, const Place& place, const Step& step) {
    const AgreedState& agreed = place.shown;
    const bool is_carried = agreed.position <= place.carried_until;
    if (step.seat >= agreed.seats.size() || (is_carried && !place.tells_carried)) {
        return;
    }
    const Member author = member_of(group, agreed.seats[step.seat]);
    const auto content = unpack_content(step.message.packed);
    if (!content) {
        context_.deliver(GapEvent{group.label(), author, 1});
        return;
    }
    const MessageEvent event{.group = group.label(),
                             .id = step.message.id(group.id, author.id),
                             .from = author,
                             .content = *content,
                             .rank = Rank{agreed.view, agreed.position}};
    is_carried ? context_.emit(CarriedEvent{event}) : context_.deliver(event);
}

void StepDeliverer::install(const Group& group, Place& place, const AgreedState& before) {
    const AgreedState& agreed = place.shown;
    // After a gap the next view is skipped: installing two views in a row would promise that we
    // have had every message between them.
    const bool would_mislead =
        place.has_gap && place.installed > 0 && agreed.view == place.installed + 1;
    if (agreed.position <= place.carried_until || agreed.find(place.member)->is_out ||
        would_mislead) {
        return;
    }
    place.installed = agreed.view;
    place.has_gap = false;
    ViewEvent event = view_event(group, agreed);
    event.agreement = {agreed.view, member_of(group, agreed.seats.at(agreed.coordinator))};
    for (MemberInfo& member : event.members) {
        const Seat* earlier = before.find(member.id);
        member.flag = earlier == nullptr || earlier->is_out ? Flag::joined : Flag::up;
    }
    context_.emit(std::move(event));
}

Member StepDeliverer::member_of(const Group& group, const Seat& seat) const {
    Member member{.id = seat.member(), .kept_name = seat.kept_name};
    if (const Entry* entry = group.view.find(seat.node)) {
        member.node = entry->node;
    } else if (const Peer* peer = peers_.find(seat.node)) {
        member.node = peer->profile;
    } else {
        // The news of the node's admission has not reached us yet, or did not while it was a
        // member.
        std::ranges::copy(seat.node.bytes, member.node.key.bytes.begin());
        member.node.name = short_id(own_member(seat.node)).text();
    }
    return member;
}

std::vector<Member> StepDeliverer::members_of(const Group& group, const AgreedState& agreed,
                                              bool are_out) const {
    std::vector<Member> members;
    for (const Seat& seat : agreed.seats) {
        if (seat.is_out == are_out) {
            members.push_back(member_of(group, seat));
        }
    }
    return members;
}

ViewEvent StepDeliverer::view_event(const Group& group, const AgreedState& agreed) const {
    ViewEvent event{
        .group = group.label(), .state = group.state, .dropped = members_of(group, agreed, true)};
    for (const Member& member : members_of(group, agreed, false)) {
        event.members.push_back({member});
    }
    return event;
}

} // namespace gcs::protocol::strict
