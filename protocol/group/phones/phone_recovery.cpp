#include "protocol/group/phones/phone_recovery.hpp"

namespace gcs::protocol {

bool PhoneRecovery::has_other_nodes(const GroupId& group) const {
    const Group* joined = membership_.joined(group);
    return joined != nullptr && joined->has_peers(context_.id());
}

void PhoneRecovery::note_restore() {
    for (const PhoneNumber number : consents_.numbers()) {
        if (const auto later = consents_.take_replaced(number)) {
            follow_replaced(number, *later);
            continue;
        }
        for (const auto& [group, seat] : consents_.seats_of(number)) {
            if (!seat.invited_until) {
                consents_.set_doubt(number, group,
                                    has_other_nodes(group) ? Doubt::awaits_view : Doubt::paused);
            }
        }
    }
}

void PhoneRecovery::follow_replaced(PhoneNumber number, const std::map<GroupId, Seat>& later) {
    const auto seats = consents_.seats_of(number);
    for (const auto& [group, seat] : seats) {
        if (!later.contains(group) || (later.at(group).invited_until && !seat.invited_until)) {
            hosting_.let_go(group, number);
        }
    }
    for (const auto& [group, seat] : later) {
        const bool was_in = seats.contains(group) && !seats.at(group).invited_until;
        const bool has_roster = membership_.joined(group) != nullptr;
        if (seat.invited_until
                ? has_roster
                : was_in || (has_roster && hosting_.groups_with(group).admit(
                                               group, {number, seat.name}, seat.role))) {
            consents_.set_seat(number, group, seat);
        }
    }
}

void PhoneRecovery::await_views() {
    for (const GroupId& group : membership_.all_joined()) {
        for (const auto& [number, seat] : consents_.seats_in(group)) {
            if (has_other_nodes(group) && !seat.invited_until && !seat.doubt) {
                consents_.set_doubt(number, group, Doubt::awaits_view);
            }
        }
    }
}

void PhoneRecovery::end_doubts(const GroupId& group, bool is_refreshed) {
    for (const auto& [number, seat] : consents_.seats_in(group)) {
        if (seat.doubt) {
            consents_.set_doubt(number, group,
                                is_refreshed ? std::nullopt : std::optional(Doubt::paused));
        }
    }
}

} // namespace gcs::protocol
