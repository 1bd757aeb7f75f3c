// Which phones a host still serves after it has been restored from a backup.

#include "protocol/phones/hosting.hpp"

namespace gcs::protocol {

bool Hosting::has_other_nodes(const GroupId& group) const {
    const Group* joined = membership_.joined(group);
    return joined != nullptr && joined->has_peers(context_.id());
}

void Hosting::note_restore() {
    for (const PhoneNumber number : book_.numbers()) {
        if (const auto later = book_.take_replaced(number)) {
            follow_replaced(number, *later);
            continue;
        }
        for (const auto& [group, seat] : book_.seats_of(number)) {
            if (!seat.invited_until) {
                book_.set_doubt(number, group,
                                has_other_nodes(group) ? Doubt::awaits_view : Doubt::paused);
            }
        }
    }
}

void Hosting::follow_replaced(PhoneNumber number, const std::map<GroupId, Seat>& later) {
    const auto seats = book_.seats_of(number);
    for (const auto& [group, seat] : seats) {
        if (!later.contains(group) || (later.at(group).invited_until && !seat.invited_until)) {
            let_go(group, number);
        }
    }
    for (const auto& [group, seat] : later) {
        const bool was_in = seats.contains(group) && !seats.at(group).invited_until;
        const bool has_roster = membership_.joined(group) != nullptr;
        if (seat.invited_until
                ? has_roster
                : was_in || (has_roster && rosters_.admit(group, {number, seat.name}))) {
            book_.set_seat(number, group, seat);
        }
    }
}

void Hosting::await_views() {
    for (const GroupId& group : membership_.all_joined()) {
        for (const auto& [number, seat] : book_.seats_in(group)) {
            if (has_other_nodes(group) && !seat.invited_until && !seat.doubt) {
                book_.set_doubt(number, group, Doubt::awaits_view);
            }
        }
    }
}

void Hosting::end_doubts(const GroupId& group, bool is_refreshed) {
    for (const auto& [number, seat] : book_.seats_in(group)) {
        if (seat.doubt) {
            book_.set_doubt(number, group,
                            is_refreshed ? std::nullopt : std::optional(Doubt::paused));
        }
    }
}

bool Hosting::is_paused(const GroupId& group, PhoneNumber number) const {
    const auto seats = book_.seats_of(number);
    return seats.contains(group) && seats.at(group).doubt == Doubt::paused;
}

} // namespace gcs::protocol
