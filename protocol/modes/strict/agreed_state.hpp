#pragma once

// What the members of a strict group agree on: one sequence of steps, and the state that it leads
// to.

#include "protocol/base/identity.hpp"
#include "protocol/base/profile.hpp"

#include <vector>

namespace gcs::protocol::strict {

/// A random mark that a node draws for its seat. A node votes only in views that show its token,
/// and draws a new one when it is restored from a backup, so it never votes where it may have
/// forgotten a promise.
using VoterToken = Fixed<struct VoterTokenTag, 4>;
/// An index into AgreedState::seats.
using SeatIndex = std::uint8_t;

/// A member, and the node at which it is located.
struct Seat {
    NodeId node;
    VoterToken token;
    /// The step that last changed the seat. A change names that step, and so cannot take effect
    /// twice.
    Position since = 0;
    /// How many messages of the member have been ordered.
    MessageNumber ordered = 0;
    /// The member was suspected of having failed, and is not in the view until it asks to be. The
    /// seat is kept so that the member can come back only at this node.
    bool is_out = false;
    /// The member's id. Nothing if that is the id of the node's own member.
    std::optional<MemberId> id;
    std::optional<std::string> kept_name;
    /// The node's incarnation when it took the seat. What a roster says of an earlier incarnation
    /// concerns an earlier membership.
    Incarnation incarnation = 0;

    MemberId member() const { return id.value_or(own_member(node)); }

    auto fields() {
        return std::tie(node, token, since, ordered, is_out, id, kept_name, incarnation);
    }
};

/// The terms on which a member moves.
struct MoveTerms {
    NodeId to;
    std::string name;
    /// The last step that the member has been shown at its old node.
    Position shown = 0;
    /// The old node's signature. It is dropped once a majority has seen it.
    std::optional<Signature> signature;

    auto fields() { return std::tie(to, name, shown, signature); }
    bool operator==(const MoveTerms&) const = default;
};

/// A change to one seat.
struct MemberChange {
    /// The numeric values are part of the wire format.
    enum class Kind : std::uint8_t {
        /// Seats a newcomer, a member that was out of the view, or a member with a new token.
        enter,
        /// Changes only the seat's `since`, which voids every pending request for the seat.
        stay,
        suspend,
        leave,
        remove,
        move,
    };

    Kind kind = Kind::stay;
    NodeId node;
    /// The `since` of the seat to be changed; 0 if the node has no seat.
    Position since = 0;
    /// For enter and move: the token that the seat is to show.
    std::optional<VoterToken> token;
    /// For remove: the count of readmissions in the node's roster entry.
    std::optional<std::uint32_t> readmissions;
    std::optional<MoveTerms> move_terms;
    /// For enter and move: the incarnation of the arriving node, as the leader knows it. In a
    /// petition, as the arriving node itself knows it.
    std::optional<Incarnation> incarnation;

    bool brings_a_node() const { return kind == Kind::enter || kind == Kind::move; }
    const NodeId& arrival() const { return move_terms ? move_terms->to : node; }
    bool is_sound() const;
    /// The bytes that the old node signs for a move.
    Bytes signed_form(const GroupId& group) const;

    auto fields() {
        return std::tie(kind, node, since, token, readmissions, move_terms, incarnation);
    }
    bool operator==(const MemberChange&) const = default;
};

/// A message, packed once by its author.
struct PackedMessage {
    /// `run` and `serial` make the message's id unique.
    RunTag run;
    std::uint32_t serial = 0;
    Bytes packed;
    /// Nothing for an ordinary message, so that the flag costs it no byte.
    std::optional<bool> is_urgent;

    MessageId id(const GroupId& group, const MemberId& author) const;

    auto fields() { return std::tie(run, serial, packed, is_urgent); }
    bool operator==(const PackedMessage&) const = default;
};

/// A message, or the change of view that ends the messages of the old one.
struct Step {
    /// The seat of the message's author, or of the new view's coordinator.
    SeatIndex seat = 0;
    PackedMessage message;
    std::optional<std::vector<MemberChange>> changes;

    bool changes_view() const { return changes.has_value(); }
    Step without_signatures() const;

    auto fields() {
        return std::tie(seat, message.run, message.serial, message.packed, message.is_urgent,
                        changes);
    }
    bool operator==(const Step&) const = default;
};

/// The state after the step at `position`.
struct AgreedState {
    Position position = 0;
    /// 0 before the first view.
    ViewNumber view = 0;
    SeatIndex coordinator = 0;
    /// In the order in which the members joined.
    std::vector<Seat> seats;

    const Seat* find(const NodeId& node) const { return find_in(seats, node, &Seat::node); }
    const Seat* find(const MemberId& member) const { return find_in(seats, member, &Seat::member); }
    bool has_in_view(const NodeId& node) const;
    /// The node must have a seat.
    SeatIndex index_of(const NodeId& node) const;
    std::size_t view_size() const;
    std::size_t majority() const { return view_size() / 2 + 1; }
    /// Whether the change names the seat's present `since`, and so can still take effect.
    bool is_current(const MemberChange& change) const;
    bool is_sound() const;

    /// Advances the state by one step. Every node skips the invalid parts of a step in the same
    /// way.
    void apply(const Step& step);

    auto fields() { return std::tie(position, view, coordinator, seats); }

private:
    void apply(const MemberChange& change);
    void add_seat(const MemberChange& change);
};

} // namespace gcs::protocol::strict
