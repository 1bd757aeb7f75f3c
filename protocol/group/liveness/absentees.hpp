#pragma once

#include "protocol/group/membership.hpp"

namespace gcs::protocol {

/// Deals with the members that are not up: tells them so, drops those that stay down, and probes
/// those ever more rarely, so that the halves of a partitioned group find each other again. Also
/// answers when another node tells us that we are not up.
class Absentees {
public:
    Absentees(Context& context, Membership& membership)
        : context_(context), membership_(membership) {}

    void entry_changed(const Group& group, const Entry& entry);
    bool is_dropped(const StreamId& id) const {
        return absent_.contains(id) && absent_.at(id).probe && !absent_.at(id).drop;
    }
    /// Tells a node that acts as a member that it is not up in our view, or that we are out of the
    /// group. Repeats are limited.
    void correct(const Group& group, const NodeId& node);
    void receive(const Group& group, const NodeId& from, const Notice& notice);
    /// Tells the application, once for each incarnation, that we have been out of reach for longer
    /// than the group waits.
    void away_too_long(const Group& group);

    std::vector<StreamId> notices_due() const;
    Notice notice_for(const StreamId& id) const;
    void notice_sent(const StreamId& id) { absent_.edit(id).notice_due = false; }

    void expire(bool connected);
    Deadline deadline() const { return absent_.first_deadline(&Absent::deadline); }

private:
    struct Absent {
        bool notice_due = false;
        /// Until this time the absentee gets no further answer, however much it sends.
        std::optional<Time> quiet_until;
        Deadline drop;
        Deadline probe;
        unsigned probes = 0;
        /// How often the absentee has been told that it has left.
        unsigned reminders = 0;

        Deadline deadline() const { return earliest(drop, probe); }
        auto fields() { return std::tie(notice_due, probes, quiet_until, drop, probe, reminders); }
    };

    void reunite(const Group& group);
    bool may_answer(const Group& group, const NodeId& node);

    Context& context_;
    Membership& membership_;

    Table<StreamId, Absent> absent_{context_.ledger, "absentees"};
    /// The incarnation in which the application was last told that we were dropped.
    Table<GroupId, Incarnation> dropped_in_{context_.ledger, "dropped"};
};

} // namespace gcs::protocol
