#pragma once

#include "protocol/modes/strict/step_deliverer.hpp"
#include "protocol/modes/strict/submitter.hpp"

namespace gcs::protocol::strict {

/// The old node's side of a move. The target is invited into the roster and is handed the member's
/// place and state. Once the target is ready, the member is stopped here and we sign the move
/// terms. From then on only the next change to the member's seat says whether it has moved.
class Departures {
public:
    Departures(Context& context, Sponsor& sponsor, RecordSender& sender, History& history,
               const StepDeliverer& deliverer, const Submitter& submitter)
        : context_(context), sponsor_(sponsor), sender_(sender), history_(history),
          deliverer_(deliverer), submitter_(submitter) {}

    struct Departure {
        PhoneNumber to;
        std::optional<Bytes> state;
        /// Where the member stood when its state was taken.
        std::optional<AgreedState> start;
        /// The target's node, and the seat's `since` at the handover. Both are set from the
        /// handover on.
        std::optional<NodeId> target;
        Position since = 0;
        /// The target's latest readiness record, once it has the handover.
        std::optional<Readiness> readiness;
        std::optional<MemberChange> move_terms;

        auto fields() { return std::tie(to, state, start, target, since, readiness, move_terms); }
    };

    const Departure* find(const GroupId& group) const { return departures_.find(group); }
    bool is_stopped(const GroupId& group) const {
        return find(group) != nullptr && find(group)->move_terms;
    }

    /// Starts a move to that number. The caller invites the target.
    void begin(const GroupId& group, PhoneNumber to, std::optional<Bytes> state);
    /// Abandons the move, if there is one, and tells the target and the application. The member
    /// must not be stopped, unless its seat has changed since.
    void fail(const Group& group, std::string reason);

    void receive(const Availability& voters, const NodeId& from, const Readiness& readiness);
    void called_off(const Group& group, const NodeId& from);
    void settle(const Availability& voters);

    /// Finishes a move that has been decided, and sends the target the member's unordered messages.
    /// Returns false if we do not remember signing the move.
    bool complete(const Group& group);
    void hand_over_messages_again(const Group& group, const NodeId& to);
    void forget(const GroupId& group) { departures_.erase(group); }

private:
    std::optional<std::string> hindrance(const Availability& voters, const Departure& departure);
    void hand_over(const Availability& voters);
    void send_handover(const Group& group);
    void sign(const Availability& voters);

    Context& context_;
    Sponsor& sponsor_;
    RecordSender& sender_;
    History& history_;
    const StepDeliverer& deliverer_;
    const Submitter& submitter_;
    Table<GroupId, Departure> departures_{context_.ledger, "strict departures"};
};

} // namespace gcs::protocol::strict
