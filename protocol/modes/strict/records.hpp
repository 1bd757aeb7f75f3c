#pragma once

// What a strict group's stream carries beside the records of its roster. Each does no harm if it is
// lost, late or repeated.

#include "protocol/base/codec.hpp"
#include "protocol/modes/strict/agreed_state.hpp"

#include <span>
#include <variant>

namespace gcs::protocol::strict {

/// One attempt to lead within a view. The first, 0, is the coordinator's and needs no promises.
struct Ballot {
    std::uint32_t round = 0;
    /// The operator has declared the majority gone, so the ballot needs the votes of all who are
    /// left instead.
    bool is_rescue = false;
    SeatIndex leader = 0;

    bool is_first() const { return round == 0; }

    auto operator<=>(const Ballot&) const = default;
};

/// A view, and a ballot in it.
struct Term {
    ViewNumber view = 0;
    /// The ballot as one number, so that the first ballot takes one byte.
    std::uint32_t packed_ballot = 0;

    static Term of(ViewNumber view, const Ballot& ballot);
    Ballot ballot() const;

    bool operator==(const Term&) const = default;
};

/// Steps that follow each other.
struct Run {
    Position first = 0;
    std::vector<Step> steps;

    /// The position of the last step, or one before `first` if there are no steps.
    Position last() const { return first + static_cast<Position>(steps.size()) - 1; }
    std::vector<Step> after(Position position) const;
    bool changes_view() const { return !steps.empty() && steps.back().changes_view(); }
    /// The changes with which the run ends the view. Empty if it does not end the view.
    std::span<const MemberChange> changes() const {
        return changes_view() ? *steps.back().changes : std::span<const MemberChange>();
    }
};

/// To the coordinator: a message, and its number among those of the sender's seat.
struct Submission {
    static constexpr std::uint8_t type = 0x20;

    VoterToken token;
    MessageNumber number = 0;
    PackedMessage message;

    auto fields() {
        return std::tie(token, number, message.run, message.serial, message.packed,
                        message.is_urgent);
    }
};

/// To the coordinator: all the changes that the sender wants now.
struct Petition {
    static constexpr std::uint8_t type = 0x21;

    /// The last step known to the node that is to enter.
    Position position = 0;
    std::vector<MemberChange> changes;

    auto fields() { return std::tie(position, changes); }
};

/// A record that is just a term and a run.
template <std::uint8_t Type>
struct RunInTerm {
    static constexpr std::uint8_t type = Type;

    Term term;
    Run run;

    auto fields() { return std::tie(term.view, term.packed_ballot, run.first, run.steps); }
};

/// A record that is just a term and a position.
template <std::uint8_t Type>
struct PositionInTerm {
    static constexpr std::uint8_t type = Type;

    Term term;
    Position position = 0;

    auto fields() { return std::tie(term.view, term.packed_ballot, position); }
};

/// Asks for a vote on the run. In a later ballot, the run holds all the remaining steps of the
/// view.
using Proposal = RunInTerm<0x22>;
/// The sender has stored the term's proposals up to the position.
using Acceptance = PositionInTerm<0x23>;
/// The run is decided, and so is what the term has proposed before it. View 0 stands for no term.
using Decision = RunInTerm<0x24>;
/// Asks for a promise. The position is how far the sender has come.
using Candidacy = PositionInTerm<0x25>;
/// The sender turns a ballot down. The term is the one that it has promised.
using Rejection = PositionInTerm<0x26>;

/// The sender takes no lower ballot any more. The run is what it has accepted and not seen decided.
struct Promise {
    static constexpr std::uint8_t type = 0x27;

    Term term;
    std::uint32_t accepted_in = 0;
    Run run;

    auto fields() {
        return std::tie(term.view, term.packed_ballot, accepted_in, run.first, run.steps);
    }
};

/// Asks for the steps after this position, or at 0 for a snapshot.
struct Lag {
    static constexpr std::uint8_t type = 0x28;

    Position position = 0;
    /// The sender will take a snapshot even from a node that joined too late to have those steps.
    bool is_insistent = false;

    auto fields() { return std::tie(position, is_insistent); }
};

struct Snapshot {
    static constexpr std::uint8_t type = 0x29;

    AgreedState agreed;
    /// The oldest step that the sender still has. The asker may have reached that step since it
    /// asked, and can then have the steps instead.
    std::optional<Position> oldest_kept;

    auto fields() { return std::tie(agreed, oldest_kept); }
};

/// The last record of a node that leaves. It gives the node's position, in case few others know of
/// that step.
struct Parting {
    static constexpr std::uint8_t type = 0x2A;

    Position position = 0;

    auto fields() { return std::tie(position); }
};

/// To the target of a move: where the member stood when its state was taken.
struct Handover {
    static constexpr std::uint8_t type = 0x2B;

    /// The `since` of the member's seat. Any other change to the seat ends the move.
    Position since = 0;
    AgreedState agreed;
    std::optional<Bytes> state;

    auto fields() { return std::tie(since, agreed, state); }
};

/// From the target of a move to the old node, repeated until the target has all that it needs.
struct Readiness {
    static constexpr std::uint8_t type = 0x2C;

    Position position = 0;
    /// The target's voter token. Nothing while the target lacks the handover.
    std::optional<VoterToken> token;

    auto fields() { return std::tie(position, token); }
};

/// From either end of a move: the move will not take place.
struct CallOff {
    static constexpr std::uint8_t type = 0x2D;

    static auto fields() { return std::tie(); }
};

/// After a move: one of the `count` messages that the member has written and that have no place
/// yet.
struct HandedOverMessage {
    static constexpr std::uint8_t type = 0x2E;

    std::uint32_t count = 0;
    std::uint32_t index = 0;
    /// Nothing if `count` is 0.
    std::optional<PackedMessage> message;

    auto fields() { return std::tie(count, index, message); }
};

using Record =
    std::variant<Submission, Petition, Proposal, Acceptance, Decision, Candidacy, Rejection,
                 Promise, Lag, Snapshot, Parting, Handover, Readiness, CallOff, HandedOverMessage>;

/// Whether the record's type is in the range that is set aside for strict groups.
bool is_strict_record(ByteView bytes);
Bytes write_record(const Record& record);
/// Nothing for a record that is malformed, over a limit, or of a type that we do not know.
std::optional<Record> read_record(ByteView bytes);

} // namespace gcs::protocol::strict
