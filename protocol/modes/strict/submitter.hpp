#pragma once

#include "protocol/modes/strict/history.hpp"
#include "protocol/modes/strict/leader_inbox.hpp"

namespace gcs::protocol::strict {

/// The messages of our member that have no place in the order yet. It hands them to whoever leads,
/// numbered so that each is ordered once and in turn, however often it is handed in.
class Submitter {
public:
    Submitter(Context& context, RecordSender& sender, History& history, LeaderInbox& inbox)
        : context_(context), sender_(sender), history_(history), inbox_(inbox) {}

    /// These two throw Refusal.
    PackedMessage draft(const GroupId& group, const Content& content, Urgency urgency) const;
    void add(const GroupId& group, const PackedMessage& message);
    /// One that the member has written at its former node. With `goes_first`, it goes before those
    /// written here, of which none may have been handed in.
    void inherit(const GroupId& group, std::uint32_t index, const PackedMessage& message,
                 bool goes_first);

    /// In their order.
    std::vector<PackedMessage> pending(const GroupId& group) const;
    bool has_pending(const GroupId& group) const { return !rows_of(group).empty(); }
    /// Those that no leader can have.
    std::vector<PackedMessage> untouched(const GroupId& group) const;
    /// Returns whether we had it.
    bool withdraw(const GroupId& group, const PackedMessage& message);

    /// The steps in between are lost, and so is the fate of the messages that this returns.
    std::vector<PackedMessage> withdraw_through(const GroupId& group, MessageNumber said);
    /// Any of them may have been handed in after the backup was made.
    void note_restore(const GroupId& group);

    /// While `is_held`, none is handed in.
    void settle(const Availability& voters, bool is_held);
    void forget(const GroupId& group);

private:
    struct Pending {
        PackedMessage message;
        /// That with which it was last handed in, or 0.
        MessageNumber number = 0;

        auto fields() { return std::tie(message, number); }
    };

    struct Progress {
        std::uint32_t serial = 0;
        /// This node has been handed the numbers up to `through`, under this token.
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
