#pragma once

#include "protocol/group/liveness/liveness.hpp"

namespace gcs::protocol {

/// Brings the open and nearby groups of a node up to date after it has been restored from a backup.
/// Until members have sent the view and the positions, messages written here are held: they could
/// get a number that is taken, go to a member that has been removed, or miss one that has joined.
class Recovery {
public:
    Recovery(Context& context, const Membership& membership, Multicast& multicast,
             Liveness& liveness)
        : context_(context), membership_(membership), multicast_(multicast), liveness_(liveness) {}

    void begin(const Group& group);
    /// Notes that the member `by` has replied with its summary.
    void answered(const Group& group, const NodeId& by);
    /// Whether the view may still have members that have been removed.
    bool is_unsure_of(const GroupId& group) const { return inquiries_.contains(group); }

    struct Outcome {
        GroupId group;
        /// False if no other node is left to tell us anything, or none has for `down_for`.
        bool is_refreshed = false;
    };
    /// Sends the messages that need not be held any longer, and returns the groups whose wait has
    /// ended.
    std::vector<Outcome> settle();

    void expire();
    Deadline deadline() const { return inquiries_.first_deadline(&Inquiry::again); }

private:
    struct Inquiry {
        std::set<NodeId> asked;
        std::set<NodeId> answered;
        unsigned rounds = 0;
        Deadline again;
        /// Until when the copies for phones wait. A node that nothing reaches never has an answer.
        Deadline phones_wait;

        auto fields() { return std::tie(asked, answered, rounds, again, phones_wait); }
    };

    void ask(const Group& group);
    bool has_heard_enough(const Group& group, const Inquiry& inquiry) const;

    Context& context_;
    const Membership& membership_;
    Multicast& multicast_;
    Liveness& liveness_;
    Table<GroupId, Inquiry> inquiries_{context_.ledger, "recovery"};
};

} // namespace gcs::protocol
