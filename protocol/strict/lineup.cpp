#include "protocol/strict/lineup.hpp"

#include "protocol/limits.hpp"
#include "protocol/names.hpp"
#include "protocol/wire/codec.hpp"

namespace gcs::protocol::strict {

static_assert(limits::members - 1 <= std::numeric_limits<SeatIndex>::max());

bool Motion::is_sound() const {
    if (deed.has_value() != (kind == Kind::move) ||
        !Version{.incarnation = incarnation.value_or(0)}.is_sound()) {
        return false;
    }
    switch (kind) {
    case Kind::enter:
        return badge.has_value();
    case Kind::remove:
        return readmissions && Version{.readmissions = *readmissions}.is_sound();
    case Kind::move:
        return badge && deed.value().to != node && check_name(deed.value().name);
    default:
        return kind < Kind::move;
    }
}

Bytes Motion::signed_form(const GroupId& group) const {
    Bytes bytes = to_bytes("gcsd move");
    append(bytes, encode(group, node, since, badge.value(), deed.value().to, deed.value().name,
                         deed.value().shown));
    return bytes;
}

MessageId Saying::id(const GroupId& group, const MemberId& author) const {
    return MessageId::from_prefix(hash(encode(group, author, run, serial, packed)));
}

Step Step::without_signatures() const {
    Step bare = *this;
    for (Motion& motion : bare.motions ? std::span(*bare.motions) : std::span<Motion>()) {
        if (motion.deed) {
            motion.deed->signature.reset();
        }
    }
    return bare;
}

const Seat* Lineup::find(const NodeId& node) const {
    const auto found = std::ranges::find(seats, node, &Seat::node);
    return found == seats.end() ? nullptr : &*found;
}

const Seat* Lineup::find(const MemberId& member) const {
    const auto found = std::ranges::find(seats, member, &Seat::member);
    return found == seats.end() ? nullptr : &*found;
}

bool Lineup::has_in_view(const NodeId& node) const {
    const Seat* seat = find(node);
    return seat != nullptr && !seat->is_out;
}

SeatIndex Lineup::index_of(const NodeId& node) const {
    return static_cast<SeatIndex>(find(node) - seats.data());
}

std::size_t Lineup::view_size() const {
    return static_cast<std::size_t>(std::ranges::count(seats, false, &Seat::is_out));
}

bool Lineup::is_current(const Motion& motion) const {
    const Seat* seat = find(motion.node);
    return motion.since == (seat != nullptr ? seat->since : 0);
}

bool Lineup::is_sound() const {
    constexpr Position absurd = 1U << 31;
    return view > 0 && view <= position && position < absurd && seats.size() <= limits::members &&
           (coordinator < seats.size() || seats.empty()) &&
           std::ranges::all_of(
               seats,
               [this](const Seat& seat) {
                   return find(seat.node) == &seat && find(seat.member()) == &seat &&
                          seat.since <= position && seat.said <= position &&
                          Version{.incarnation = seat.incarnation}.is_sound() &&
                          (!seat.kept_name || check_name(*seat.kept_name));
               });
}

void Lineup::apply(const Step& step) {
    ++position;
    if (step.changes_view()) {
        // A newcomer that took the id of a member that goes in this step would seem to have moved.
        for (const bool of_entries : {true, false}) {
            for (const Motion& motion : *step.motions) {
                if ((motion.kind == Motion::Kind::enter) == of_entries) {
                    apply(motion);
                }
            }
        }
        ++view;
        coordinator = step.seat < seats.size() ? step.seat : 0;
    } else if (step.seat < seats.size()) {
        ++seats[step.seat].said;
    }
}

void Lineup::apply(const Motion& motion) {
    using enum Motion::Kind;
    const auto seat = std::ranges::find(seats, motion.node, &Seat::node);
    if (seat == seats.end()) {
        add_seat(motion);
        return;
    }
    seat->since = position;
    if (motion.kind == enter) {
        seat->badge = motion.badge.value();
        seat->incarnation = motion.incarnation.value_or(0);
        seat->is_out = false;
    } else if (motion.kind == suspend) {
        seat->is_out = true;
    } else if (motion.kind == leave || motion.kind == remove) {
        seats.erase(seat);
    } else if (motion.kind == move && find(motion.deed.value().to) == nullptr) {
        seat->id = seat->member();
        seat->kept_name = motion.deed.value().name;
        seat->node = motion.deed.value().to;
        seat->incarnation = motion.incarnation.value_or(0);
        seat->badge = motion.badge.value();
    }
}

void Lineup::add_seat(const Motion& motion) {
    if (motion.kind != Motion::Kind::enter || seats.size() == limits::members) {
        return;
    }
    Seat seat{.node = motion.node,
              .badge = motion.badge.value(),
              .since = position,
              .incarnation = motion.incarnation.value_or(0)};
    // The node's first member has moved away, and has taken the node's id along.
    if (find(seat.member()) != nullptr) {
        seat.id = MemberId::from_prefix(hash(encode(motion.node, position)));
    }
    seats.push_back(seat);
}

} // namespace gcs::protocol::strict
