#include "protocol/modes/strict/agreed_state.hpp"

#include "protocol/base/codec.hpp"
#include "protocol/base/limits.hpp"
#include "protocol/base/names.hpp"

namespace gcs::protocol::strict {

static_assert(limits::members - 1 <= std::numeric_limits<SeatIndex>::max());

bool MemberChange::is_sound() const {
    if (move_terms.has_value() != (kind == Kind::move) ||
        !Version{.incarnation = incarnation.value_or(0)}.is_sound()) {
        return false;
    }
    switch (kind) {
    case Kind::enter:
        return token.has_value();
    case Kind::remove:
        return readmissions && Version{.readmissions = *readmissions}.is_sound();
    case Kind::move:
        return token && move_terms.value().to != node && check_name(move_terms.value().name);
    default:
        return kind < Kind::move;
    }
}

Bytes MemberChange::signed_form(const GroupId& group) const {
    Bytes bytes = to_bytes("gcsd move");
    append(bytes, encode(group, node, since, token.value(), move_terms.value().to,
                         move_terms.value().name, move_terms.value().shown));
    return bytes;
}

MessageId PackedMessage::id(const GroupId& group, const MemberId& author) const {
    return MessageId::from_prefix(hash(encode(group, author, run, serial, packed)));
}

Step Step::without_signatures() const {
    Step bare = *this;
    for (MemberChange& change :
         bare.changes ? std::span(*bare.changes) : std::span<MemberChange>()) {
        if (change.move_terms) {
            change.move_terms->signature.reset();
        }
    }
    return bare;
}

bool AgreedState::has_in_view(const NodeId& node) const {
    const Seat* seat = find(node);
    return seat != nullptr && !seat->is_out;
}

SeatIndex AgreedState::index_of(const NodeId& node) const {
    return static_cast<SeatIndex>(find(node) - seats.data());
}

std::size_t AgreedState::view_size() const {
    return static_cast<std::size_t>(std::ranges::count(seats, false, &Seat::is_out));
}

bool AgreedState::is_current(const MemberChange& change) const {
    const Seat* seat = find(change.node);
    return change.since == (seat != nullptr ? seat->since : 0);
}

bool AgreedState::is_sound() const {
    constexpr Position absurd = 1U << 31;
    return view > 0 && view <= position && position < absurd && seats.size() <= limits::members &&
           (coordinator < seats.size() || seats.empty()) &&
           std::ranges::all_of(
               seats,
               [this](const Seat& seat) {
                   return find(seat.node) == &seat && find(seat.member()) == &seat &&
                          seat.since <= position && seat.ordered <= position &&
                          Version{.incarnation = seat.incarnation}.is_sound() &&
                          (!seat.kept_name || check_name(*seat.kept_name));
               });
}

void AgreedState::apply(const Step& step) {
    ++position;
    if (step.changes_view()) {
        // Entries are applied first. Otherwise a newcomer could take the id of a member that leaves
        // in this step, and would look like that member after a move.
        for (const bool of_entries : {true, false}) {
            for (const MemberChange& change : *step.changes) {
                if ((change.kind == MemberChange::Kind::enter) == of_entries) {
                    apply(change);
                }
            }
        }
        ++view;
        coordinator = step.seat < seats.size() ? step.seat : 0;
    } else if (step.seat < seats.size()) {
        ++seats[step.seat].ordered;
    }
}

void AgreedState::apply(const MemberChange& change) {
    using enum MemberChange::Kind;
    const auto seat = std::ranges::find(seats, change.node, &Seat::node);
    if (seat == seats.end()) {
        add_seat(change);
        return;
    }
    seat->since = position;
    if (change.kind == enter) {
        seat->token = change.token.value();
        seat->incarnation = change.incarnation.value_or(0);
        seat->is_out = false;
    } else if (change.kind == suspend) {
        seat->is_out = true;
    } else if (change.kind == leave || change.kind == remove) {
        seats.erase(seat);
    } else if (change.kind == move && find(change.move_terms.value().to) == nullptr) {
        seat->id = seat->member();
        seat->kept_name = change.move_terms.value().name;
        seat->node = change.move_terms.value().to;
        seat->incarnation = change.incarnation.value_or(0);
        seat->token = change.token.value();
    }
}

void AgreedState::add_seat(const MemberChange& change) {
    if (change.kind != MemberChange::Kind::enter || seats.size() == limits::members) {
        return;
    }
    Seat seat{.node = change.node,
              .token = change.token.value(),
              .since = position,
              .incarnation = change.incarnation.value_or(0)};
    // The node's first member has moved away and has kept the node's id, so this member needs
    // another.
    if (find(seat.member()) != nullptr) {
        seat.id = MemberId::from_prefix(hash(encode(change.node, position)));
    }
    seats.push_back(seat);
}

} // namespace gcs::protocol::strict
