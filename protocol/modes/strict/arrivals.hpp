#pragma once

#include "protocol/modes/strict/step_deliverer.hpp"
#include "protocol/modes/strict/submitter.hpp"

namespace gcs::protocol::strict {

/// The target node's side of a move. The node follows the steps from where the member's state was
/// taken, and keeps asking the old node until it has the member and the last of the member's
/// messages.
class Arrivals {
public:
    Arrivals(Context& context, RecordSender& sender, History& history, Submitter& submitter)
        : context_(context), sender_(sender), history_(history), submitter_(submitter) {}

    struct Arrival {
        NodeId source;
        std::optional<Handover> handover;
        bool has_answered = false;
        bool is_called_off = false;
        bool is_announced = false;
        /// How many of the member's messages the old node has handed over, and whether more may
        /// come.
        std::uint32_t inherited = 0;
        bool awaits_messages = true;
        /// Messages written at this node wait behind the handed-over ones, for a limited time.
        bool holds_messages = true;

        auto fields() {
            return std::tie(source, handover, has_answered, is_called_off, is_announced, inherited,
                            awaits_messages, holds_messages);
        }
    };

    const Arrival* find(const GroupId& group) const { return arrivals_.find(group); }
    void begin(const GroupId& group, const NodeId& source) { arrivals_.edit(group) = {source}; }
    void forget(const GroupId& group) { arrivals_.erase(group); }
    /// Whether the member's messages wait for those from its old node. Meanwhile the member does
    /// not submit messages, leave or move on.
    bool holds_messages(const GroupId& group) const {
        return find(group) != nullptr && find(group)->holds_messages;
    }

    void receive(const Availability& voters, const NodeId& from, const Handover& handover);
    void receive(const GroupId& group, const NodeId& from, const HandedOverMessage& handed_over);
    void called_off(const GroupId& group, const NodeId& from);
    /// Stops waiting for handed-over messages, which may have been ordered after the backup was
    /// made.
    void note_restore(const GroupId& group);

    /// Whether this is the seat of the member that has been handed over.
    bool expects(const GroupId& group, const Seat& seat) const;
    /// The place in the order at which the member resumes, after `step` has brought it to this
    /// node.
    StepDeliverer::Place place_after(const GroupId& group, const Step& step,
                                     const AgreedState& before) const;
    /// Whether the move has certainly failed, so that no member will come.
    bool is_void(const Availability& voters) const;
    /// Tells the application, once, that the member has arrived. Call this before the member is
    /// shown any step.
    void announce(const Group& group);
    void settle(const Availability& voters);

private:
    void send_readiness(const Availability& voters);

    Context& context_;
    RecordSender& sender_;
    History& history_;
    Submitter& submitter_;
    Table<GroupId, Arrival> arrivals_{context_.ledger, "strict arrivals"};
};

} // namespace gcs::protocol::strict
