#pragma once

#include "protocol/group/membership.hpp"

namespace gcs::protocol {

/// Those who are not up: it tells them so, drops the ones that stay down, and keeps trying those
/// ever more rarely, so that the halves of a partitioned group find each other again. It also
/// answers when we are the one who is told.
class Absentees {
public:
    Absentees(Context& context, Membership& membership)
        : context_(context), membership_(membership) {}

    void entry_changed(const Group& group, const Entry& entry);
    bool is_dropped(const StreamId& id) const {
        return absent_.contains(id) && absent_.at(id).probe && !absent_.at(id).drop;
    }
    /// A node acts as a member, and one of us two is not up in the other's view.
    void correct(const Group& group, const NodeId& node);
    void receive(const Group& group, const NodeId& from, const Notice& notice);
    /// We have been out of reach for longer than the group waits.
    void away_too_long(const Group& group);

    std::vector<StreamId> notices_due() const;
    Notice notice_for(const StreamId& id) const;
    void notice_sent(const StreamId& id) { absent_.edit(id).notice_due = false; }

    void expire(bool connected);
    Deadline deadline() const;

private:
    struct Absent {
        bool notice_due = false;
        /// However much it sends, it gets no other answer until then.
        std::optional<Time> quiet_until;
        Deadline drop;
        Deadline probe;
        unsigned probes = 0;
        /// How often it has been told that it has left.
        unsigned reminders = 0;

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
