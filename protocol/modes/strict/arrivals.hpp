#pragma once

#include "protocol/modes/strict/step_deliverer.hpp"
#include "protocol/modes/strict/submitter.hpp"

namespace gcs::protocol::strict {

/// A move, at its target. The node follows the steps from where the member's state was taken, and
/// keeps asking the old node until it has the member and the last of its messages.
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
        /// How many of the member's messages have come, and whether more may.
        std::uint32_t inherited = 0;
        bool awaits_messages = true;
        /// Messages that are written here wait behind those, though not for ever.
        bool holds_messages = true;

        auto fields() {
            return std::tie(source, handover, has_answered, is_called_off, is_announced, inherited,
                            awaits_messages, holds_messages);
        }
    };

    const Arrival* find(const GroupId& group) const { return arrivals_.find(group); }
    void begin(const GroupId& group, const NodeId& source) { arrivals_.edit(group) = {source}; }
    void forget(const GroupId& group) { arrivals_.erase(group); }
    /// Until this ends, the member neither hands in a message, nor leaves, nor moves on.
    bool holds_messages(const GroupId& group) const {
        return find(group) != nullptr && find(group)->holds_messages;
    }

    void receive(const Availability& voters, const NodeId& from, const Handover& handover);
    void receive(const GroupId& group, const NodeId& from, const HandedOverMessage& handed_over);
    void called_off(const GroupId& group, const NodeId& from);
    /// What has been bequeathed may have been ordered after the backup was made.
    void note_restore(const GroupId& group);

    /// Whether this is the seat of the member that has been handed over.
    bool expects(const GroupId& group, const Seat& seat) const;
    /// Where the member that this step has brought here is to go on.
    StepDeliverer::Place place_after(const GroupId& group, const Step& step,
                                     const AgreedState& before) const;
    /// Whether it is certain that no member will come.
    bool is_void(const Availability& voters) const;
    /// Tells the application once that the member is here. Call it before it is shown any step.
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
