#pragma once

#include "protocol/multicast/multicast.hpp"
#include "protocol/strict/docket.hpp"
#include "protocol/strict/history.hpp"

namespace gcs::protocol::strict {

/// The messages of our member that have no place in the order yet. It hands them to whoever leads,
/// numbered so that each is ordered once and in turn, however often it is handed in.
class Submitter {
public:
    Submitter(Context& context, Courier& courier, History& history, Docket& docket);

    /// These two throw Refusal.
    Saying draft(const GroupId& group, const Content& content, Urgency urgency) const;
    void add(const GroupId& group, const Saying& saying);
    /// One that the member has written at its former node. With `goes_first`, it goes before those
    /// written here, of which none may have been handed in.
    void inherit(const GroupId& group, std::uint32_t index, const Saying& saying, bool goes_first);

    /// In their order.
    std::vector<Saying> pending(const GroupId& group) const;
    bool has_pending(const GroupId& group) const { return !rows_of(group).empty(); }
    /// Those that no leader can have.
    std::vector<Saying> untouched(const GroupId& group) const;
    /// Returns whether we had it.
    bool withdraw(const GroupId& group, const Saying& saying);

    /// The steps in between are lost, and so is the fate of the messages that this returns.
    std::vector<Saying> withdraw_through(const GroupId& group, MessageNumber said);
    /// Any of them may have been handed in after the backup was made.
    void note_restore(const GroupId& group);

    /// While `is_held`, none is handed in.
    void settle(const Attendance& room, bool is_held);
    void forget(const GroupId& group);

private:
    struct Pending {
        Saying saying;
        /// That with which it was last handed in, or 0.
        MessageNumber number = 0;

        static auto fields(auto& self) { return std::tie(self.saying, self.number); }
    };

    struct Progress {
        std::uint32_t serial = 0;
        /// This node has been handed the numbers up to `through`, under this badge.
        NodeId leader;
        Badge badge;
        MessageNumber through = 0;

        static auto fields(auto& self) {
            return std::tie(self.serial, self.leader, self.badge, self.through);
        }
    };

    using Key = std::pair<GroupId, std::uint64_t>;
    using Rows = std::ranges::subrange<std::map<Key, Pending>::const_iterator>;

    Rows rows_of(const GroupId& group) const {
        return pending_.between({group, 0}, {group, std::numeric_limits<std::uint64_t>::max()});
    }
    void append(const GroupId& group, const Saying& saying);
    bool is_gathering(const Attendance& room);
    std::size_t count_ready(const Attendance& room, const NodeId& leader);
    void hand_in(const Attendance& room, const NodeId& leader);

    Context& context_;
    Courier& courier_;
    History& history_;
    Docket& docket_;
    Table<Key, Pending> pending_;
    Table<GroupId, Progress> progress_;
};

} // namespace gcs::protocol::strict
