#pragma once

// What an envelope holds.

#include "protocol/base/codec.hpp"
#include "protocol/base/profile.hpp"
#include "protocol/wire/envelope.hpp"

#include <variant>

namespace gcs::protocol {

using PieceNumber = std::uint32_t;

/// A record, or a cut of one, at its place in a group's stream. The only reliable frame.
struct Piece {
    GroupId group;
    PieceNumber number = 0;
    bool first = true;
    bool last = true;
    bool wants_acknowledgement = false;
    Bytes bytes;
    Forwarding forwarding = Forwarding::uniform;

    bool operator==(const Piece&) const = default;
};

/// The hashes of some pieces, combined by exclusive or. The sum ties an acknowledgement to the
/// bytes of the pieces, since a sender that is restored from a backup uses piece numbers again.
using PieceSum = Fixed<struct PieceSumTag, 3>;

void add_piece(PieceSum& sum, PieceNumber number, ByteView bytes);

/// Which pieces of a stream have arrived.
struct Acknowledgement {
    static constexpr std::uint8_t type = 0x01;
    static constexpr std::size_t longest_bitmap = 32;

    GroupId group;
    Epoch epoch = 0;
    /// All pieces before this one have arrived.
    PieceNumber next = 0;
    /// Bit i, from the low bit of the first byte, stands for piece next + 1 + i.
    Bytes later;
    /// Set if the acknowledgement was sent for its own sake, to have the missing pieces sent again.
    bool wants_repair = false;
    /// The sum of the pieces from `sum_from`, or else from 0, up to `next`. Nodes of 0.1.0 give
    /// none.
    std::optional<PieceSum> sum;
    std::optional<PieceNumber> sum_from;
    /// Among the pieces before this one is a record that the group has not accepted.
    std::optional<PieceNumber> unread_before;

    void add_later(PieceNumber number);
    bool covers(PieceNumber number) const;
    /// Whether the bitmap reaches this piece, so that the piece is known to be missing unless it is
    /// covered.
    bool reaches(PieceNumber number) const;

    auto fields() {
        return std::tie(group, epoch, next, later, wants_repair, sum, sum_from, unread_before);
    }
    bool operator==(const Acknowledgement&) const = default;
};

/// The pieces before `next` will not come.
struct Skip {
    static constexpr std::uint8_t type = 0x02;

    GroupId group;
    PieceNumber next = 0;

    auto fields() { return std::tie(group, next); }
    bool operator==(const Skip&) const = default;
};

/// Tells the recipient that it has used counters twice, and so must have been restored from a
/// backup.
struct Challenge {
    static constexpr std::uint8_t type = 0x03;

    Epoch refused = 0;
    Epoch highest_seen = 0;

    auto fields() { return std::tie(refused, highest_seen); }
    bool operator==(const Challenge&) const = default;
};

/// Asks for an acknowledgement.
struct Poll {
    static constexpr std::uint8_t type = 0x04;

    GroupId group;

    auto fields() { return std::tie(group); }
    bool operator==(const Poll&) const = default;
};

/// Carries the circle's progress mark round: `hops` nodes in a row have been in the state
/// `candidate`, and all have been in the state `stable`.
struct ProgressMark {
    Digest candidate;
    std::uint16_t hops = 0;
    Digest stable;

    auto fields() { return std::tie(candidate, hops, stable); }
    bool operator==(const ProgressMark&) const = default;
};

struct Heartbeat {
    static constexpr std::uint8_t type = 0x05;

    GroupId group;
    /// A probe wants a heartbeat in return.
    bool is_probe = false;
    Digest view;
    /// A digest of how far each member's messages have come.
    Digest progress;
    ProgressMark mark;

    auto fields() { return std::tie(group, is_probe, view, progress, mark); }
    bool operator==(const Heartbeat&) const = default;
};

/// Tells a former neighbour to stop its heartbeats, since the newcomer between us has its place in
/// the circle.
struct StopHeartbeats {
    static constexpr std::uint8_t type = 0x06;

    GroupId group;
    ShortId newcomer;

    auto fields() { return std::tie(group, newcomer); }
    bool operator==(const StopHeartbeats&) const = default;
};

/// Tells the recipient that it is not up in our view.
struct Notice {
    static constexpr std::uint8_t type = 0x07;

    GroupId group;
    Version version;
    /// The recipient has been down for so long that it is no longer sent messages.
    bool dropped = false;

    auto fields() {
        return std::tie(group, version.status, version.readmissions, version.incarnation, dropped);
    }
    bool operator==(const Notice&) const = default;
};

/// An early copy of a view change that is stuck behind messages which the budget holds back.
struct Bulletin {
    static constexpr std::uint8_t type = 0x08;

    GroupId group;
    Bytes record;

    auto fields() { return std::tie(group, record); }
    bool operator==(const Bulletin&) const = default;
};

/// The number at which to answer the sender, for a peer that has missed the news that the sender
/// has lost a number.
struct ReturnAddress {
    static constexpr std::uint8_t type = 0x09;

    PhoneNumber number;

    auto fields() { return std::tie(number); }
    bool operator==(const ReturnAddress&) const = default;
};

/// Says which envelope is being answered, so that its sender can time the round trip even where it
/// has asked several times.
struct Echo {
    static constexpr std::uint8_t type = 0x0A;

    std::uint32_t counter = 0;
    /// How long ago the answered envelope arrived.
    Duration held{};

    auto fields() { return std::tie(counter, held); }
    bool operator==(const Echo&) const = default;
};

using Frame = std::variant<Piece, Acknowledgement, Skip, Challenge, Poll, Heartbeat, StopHeartbeats,
                           Notice, Bulletin, ReturnAddress, Echo>;
/// The frames that the channel carries without acting on them. A signal is made as it leaves, and
/// so is never stale.
using Signal = std::variant<Heartbeat, StopHeartbeats, Notice>;

bool asks_for_answer(const Frame& frame);

/// Passes over frames of unknown types. Nothing if a frame of a known type is malformed.
std::optional<std::vector<Frame>> decode_frames(ByteView bytes);

/// Fills one envelope. The first frame always fits: it may have been cut for a roomier link.
class FrameWriter {
public:
    explicit FrameWriter(const Capacities& capacities)
        : capacities_(capacities), room_(capacities.back() - envelope_overhead) {}

    /// Returns false, and adds nothing, if the frame does not fit.
    bool add(const Frame& frame);
    /// How many bytes of a record fit into a piece at this place.
    std::size_t room_for_piece(const GroupId& group, PieceNumber number) const;
    /// Limits further frames to the room that is left in the SMS which are needed already.
    void freeze_cost();

    bool empty() const { return bytes_.empty(); }
    /// Whether the peer would answer what has been added.
    bool asks_for_answer() const { return asks_for_answer_; }
    const Bytes& bytes() const { return bytes_; }
    std::size_t cost() const { return parts_for(capacities_, bytes_.size() + envelope_overhead); }

private:
    Bytes place_of(const GroupId& group, PieceNumber number) const;
    Bytes encode_piece(const Piece& piece) const;

    Capacities capacities_;
    std::size_t room_;
    Bytes bytes_;
    bool asks_for_answer_ = false;
    /// The group and number that the next piece can leave out, since it follows the previous piece.
    std::optional<std::pair<GroupId, PieceNumber>> implied_place_;
};

} // namespace gcs::protocol
