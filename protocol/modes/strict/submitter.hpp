#pragma once

#include "protocol/modes/strict/history.hpp"
#include "protocol/modes/strict/leader_inbox.hpp"

namespace gcs::protocol::strict {

/// The messages of our member that have no place in the order yet. The submitter hands them to the
/// leader, numbered so that each is ordered once and in turn, however often it is submitted.
class Submitter {
public:
    Submitter(Context& context, RecordSender& sender, History& history, LeaderInbox& inbox)
        : context_(context), sender_(sender), history_(history), inbox_(inbox) {}

    /// draft() packs a message, and add() queues it. Both may throw Refusal.
    PackedMessage draft(const GroupId& group, const Content& content, Urgency urgency) const;
    void add(const GroupId& group, const PackedMessage& message);
    /// Queues a message that the member wrote at its former node. With `goes_first`, it goes before
    /// the messages written here, of which none may have been submitted.
    void add_handed_over(const GroupId& group, std::uint32_t index, const PackedMessage& message,
                         bool goes_first);

    /// The unordered messages, in the order in which they are to be submitted.
    std::vector<PackedMessage> pending(const GroupId& group) const;
    bool has_pending(const GroupId& group) const { return !rows_of(group).empty(); }
    /// The pending messages that cannot have reached any leader.
    std::vector<PackedMessage> unsubmitted(const GroupId& group) const;
    /// Removes the message from the queue, if it is there.
    void withdraw(const GroupId& group, const PackedMessage& message);

    /// After a snapshot: removes and returns the messages submitted with numbers up to `said`. The
    /// skipped steps are lost, so whether these messages were ordered is unknown.
    std::vector<PackedMessage> withdraw_through(const GroupId& group, MessageNumber ordered);
    /// Marks every pending message as submitted, since any may have been after the backup was made.
    void note_restore(const GroupId& group);

    /// Submits the pending messages, and again after a time-out. Submits none while `is_held`.
    void settle(const Availability& voters, bool is_held);
    void forget(const GroupId& group);

private:
    struct Pending {
        PackedMessage message;
        /// The number under which the message was last submitted, or 0.
        MessageNumber number = 0;

        auto fields() { return std::tie(message, number); }
    };

    struct Progress {
        std::uint32_t serial = 0;
        /// `leader` has been sent the submissions numbered up to `through`, under `token`.
        NodeId leader;
        VoterToken token;
        MessageNumber through = 0;

        auto fields() { return std::tie(serial, leader, token, through); }
    };

    using Key = std::pair<GroupId, std::uint64_t>;
    using Rows = std::ranges::subrange<std::map<Key, Pending>::const_iterator>;

    Rows rows_of(const GroupId& group) const {
        return pending_.between({group, 0}, {group, std::numeric_limits<std::uint64_t>::max()});
    }
    void append(const GroupId& group, const PackedMessage& message);
    bool is_gathering(const Availability& voters);
    std::size_t count_ready(const Availability& voters, const NodeId& leader);
    void hand_in(const Availability& voters, const NodeId& leader);

    Context& context_;
    RecordSender& sender_;
    History& history_;
    LeaderInbox& inbox_;
    Table<Key, Pending> pending_{context_.ledger, "strict messages"};
    Table<GroupId, Progress> progress_{context_.ledger, "strict progress"};
};

} // namespace gcs::protocol::strict
