#pragma once

#include "protocol/group/parts.hpp"
#include "protocol/modes/strict/records.hpp"

namespace gcs::protocol::strict {

/// Sends the records of strict groups, and keeps the time for which their answers are awaited. The
/// channel repeats what is lost, so a time-out here means that a node has failed or forgotten.
class RecordSender {
public:
    explicit RecordSender(GroupParts& node)
        : node_(node), waits_(context_.ledger, "strict waits") {}

    /// Nothing is sent to a node that the roster lacks or has removed.
    void send(const Group& group, const NodeId& to, const Record& record,
              Outbound::Kind kind = Outbound::Kind::membership);
    bool is_free(const NodeId& node) const;
    bool is_connected() const { return node_.is_connected(); }
    bool pays_for_messages() const { return node_.has_budget; }
    /// Makes the group's queued messages urgent.
    void hasten(const Group& group);
    void inquire(const Group& group, const NodeId& node);

    /// What a time-out waits for. The numeric values are stored on disk.
    enum class Wait : std::uint8_t {
        missing_steps,
        decision,
        votes,
        submission,
        petition,
        move,
        more_messages,
        more_changes,
        target,
        end,
    };

    /// Runs the time-out of a wait, or ends it unless `is_waiting`. Each wait has to be followed or
    /// ended whenever its group is settled. Returns how often the time has run out if it just has,
    /// and else 0. The time is `delays` times the delay at first, and doubles with each attempt.
    unsigned follow(const Group& group, Wait wait, bool is_waiting, int delays);
    /// Whether a wait of the fixed length `span` is over. The wait begins with the first call.
    bool has_passed(const GroupId& group, Wait wait, Duration span);
    void end(const GroupId& group, Wait wait) { waits_.erase({group, wait}); }
    void end_all(const GroupId& group);

    std::set<GroupId> groups_due() const;
    Deadline deadline() const { return waits_.first_deadline(&Timeout::until); }

private:
    struct Timeout {
        unsigned attempts = 0;
        Deadline until;

        auto fields() { return std::tie(attempts, until); }
    };

    bool is_sending(const Group& group) const;

    GroupParts& node_;
    Context& context_ = node_.context;
    Outbound& outbound_ = node_.outbound;
    Table<std::pair<GroupId, Wait>, Timeout> waits_;
};

/// How a record with these steps is queued and paid for.
Outbound::Kind kind_of(const std::vector<Step>& steps);

} // namespace gcs::protocol::strict
