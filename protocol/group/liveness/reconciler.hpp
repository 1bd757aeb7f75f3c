#pragma once

#include "protocol/group/multicast/multicast.hpp"
#include "protocol/group/roster_protocol.hpp"

namespace gcs::protocol {

/// Compares the digests in heartbeats with our own. When they differ for a while, the two nodes
/// exchange summaries and send each other what is missing. When they agree, the progress mark moves
/// on.
class Reconciler {
public:
    Reconciler(Context& context, Membership& membership, Multicast& multicast, Outbound& outbound)
        : context_(context), membership_(membership), multicast_(multicast), outbound_(outbound) {}

    Heartbeat heartbeat(const Group& group, bool is_probe) const;
    void receive(const Group& group, const NodeId& from, const Heartbeat& heartbeat);
    void receive(const Group& group, const NodeId& from, const Summary& summary);

    /// Sends our summary, to which the node replies with what we lack.
    void ask_for_summary(const Group& group, const NodeId& node);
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
        /// When to check the mismatch again. Nothing once it has been put down to messages that
        /// crossed.
        Deadline check;
        bool is_repeated = false;

        auto fields() { return std::tie(view, progress, since, arrived, check, is_repeated); }
    };

    struct Mark {
        /// The view in which the mark's hops were counted. They hold in no other.
        Digest view;
        ProgressMark mark;

        auto fields() { return std::tie(view, mark); }
    };

    Progress& progress_of(const Group& group) const {
        return membership_.mode_of(group).progress();
    }
    Duration time_under_way(const Group& group) const;
    bool agrees(const Group& group, const Mismatch& theirs) const;
    bool is_busy(const Group& group, const NodeId& node) const;
    void pass_mark_on(const Group& group, const ProgressMark& received);
    void follow_unknown(const Group& group, const ShortId& author, MessageNumber position);
    Summary summarise(const Group& group, bool is_reply) const;

    Context& context_;
    Membership& membership_;
    Multicast& multicast_;
    Outbound& outbound_;
    Table<StreamId, Mismatch> mismatches_{context_.ledger, "mismatches"};
    Table<GroupId, Mark> marks_{context_.ledger, "marks"};
    /// Since when we have known of messages by each author that is not in our view.
    Table<Author, Time> unknown_authors_{context_.ledger, "unknown authors"};
};

} // namespace gcs::protocol
