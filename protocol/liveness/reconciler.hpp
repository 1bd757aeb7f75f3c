#pragma once

#include "protocol/multicast/multicast.hpp"

namespace gcs::protocol {

/// What the circle needs of strict groups, whose progress is a position in one order.
class Orders {
public:
    virtual ~Orders() = default;

    virtual Position position(const GroupId& group) const = 0;
    virtual void heard_of(const StreamId& from, Position position) = 0;
    /// Whether a node that has come so far may take our member to have been shown the steps. That
    /// is behind while it is stopped or restored, and may have missed some.
    virtual bool vouches_for(const Group& group, Position position) const = 0;
    /// Every node has come so far.
    virtual void make_stable(const Group& group, Position position) = 0;
};

/// Compares the digests in heartbeats with our own. When they differ for a while, the two nodes
/// exchange details and mend each other. When they agree, the progress mark moves on.
class Reconciler {
public:
    Reconciler(Context& context, Membership& membership, Multicast& multicast, Orders& orders,
               Outbound& outbound);

    Heartbeat heartbeat(const Group& group, bool is_probe) const;
    void receive(const Group& group, const NodeId& from, const Heartbeat& heartbeat);
    void receive(const Group& group, const NodeId& from, const Summary& summary);

    /// Asks for the view and the positions, as a node does that has been restored from a backup.
    void ask_for_refresh(const Group& group, const NodeId& node);

    void expire();
    Deadline deadline() const { return mismatches_.first_deadline(&Mismatch::check); }

private:
    struct Mismatch {
        Digest view;
        Digest progress;
        /// When the first of the differing heartbeats arrived, and when the latest.
        Time since;
        Time arrived;
        /// Nothing once it has been put down to messages that crossed.
        Deadline check;
        bool is_repeated = false;

        static auto fields(auto& self) {
            return std::tie(self.view, self.progress, self.since, self.arrived, self.check,
                            self.is_repeated);
        }
    };

    struct Mark {
        /// Its hops count only in the view in which they were counted.
        Digest view;
        ProgressMark mark;

        static auto fields(auto& self) { return std::tie(self.view, self.mark); }
    };

    Digest progress_of(const Group& group) const;
    void make_stable(const Group& group, const Digest& progress);
    std::optional<Time> last_in_state(const Group& group, const Digest& progress) const;
    Duration time_under_way(const Group& group) const;
    bool agrees(const Group& group, const Mismatch& theirs) const;
    bool is_busy(const Group& group, const NodeId& node) const;
    /// Whether our member has had all that has led to this state.
    bool vouches_for(const Group& group, const Digest& progress) const;
    void pass_mark_on(const Group& group, const ProgressMark& received);
    void follow_unknown(const Group& group, const ShortId& author, MessageNumber position);
    Summary summarise(const Group& group, bool is_reply) const;

    Context& context_;
    Membership& membership_;
    Multicast& multicast_;
    Orders& orders_;
    Outbound& outbound_;
    Table<StreamId, Mismatch> mismatches_;
    Table<GroupId, Mark> marks_;
    /// Since when we have known of messages by each author that is not in our view.
    Table<Author, Time> unknown_authors_;
};

} // namespace gcs::protocol
