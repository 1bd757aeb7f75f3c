#pragma once

#include "protocol/modes/strict/leader_inbox.hpp"
#include "protocol/modes/strict/voter.hpp"

namespace gcs::protocol::strict {

/// This node as a leader: the proposer of Paxos. The coordinator leads a view's first ballot, and
/// adds step after step to it. Any later ballot has one value: the steps that may have been
/// decided, and a change of view.
///
/// Where records are paid for, only a bare majority is asked to vote, and the rest are just told.
class Leader {
public:
    Leader(Context& context, RecordSender& sender, History& history, Voter& voter,
           const LeaderInbox& inbox)
        : context_(context), sender_(sender), history_(history), voter_(voter), inbox_(inbox) {}

    /// Take the voters' answers. Both overloads are for terms of the latest view.
    void receive(const Availability& voters, const NodeId& from, const Promise& promise);
    void receive(const Availability& voters, const NodeId& from, const Acceptance& acceptance);
    /// Sends a lagging node our open proposals or candidacy again. The node has just been sent all
    /// decided steps, without which it could not use the earlier records.
    void start_over_with(const GroupId& group, const NodeId& node);

    /// Tells the others what has been decided of our proposals, and ends a lead that is over.
    void report(const Group& group);
    void settle(const Availability& voters);

    /// Ends our lead if another step was decided in place of our proposal. Call this when the
    /// history has advanced from `before`, with the result of Voter::follow().
    void follow(const GroupId& group, Position before, const std::optional<Term>& accepted_in);
    /// Starts a rescue: leads without the `gone` nodes until the view has a majority without them.
    void rescue(const GroupId& group, std::set<NodeId> gone) {
        rescues_.edit(group) = std::move(gone);
    }
    void forget(const GroupId& group);

private:
    struct Follower {
        /// The follower has been sent the decisions up to `told`, and the proposals up to `sent`.
        Position told = 0;
        Position sent = 0;
        Position accepted = 0;
        bool is_canvassed = false;
        bool has_promised = false;
        /// How often in a row the follower has not answered in time.
        unsigned misses = 0;

        auto fields() { return std::tie(told, sent, accepted, is_canvassed, has_promised, misses); }
    };

    struct Lead {
        Term term;
        /// The last step that we have proposed, or that was decided when we began.
        Position last = 0;
        /// Set while we wait for promises: the best promise so far, whose run our proposal must
        /// keep.
        std::optional<Promise> best;
        std::map<NodeId, Follower> followers;

        auto fields() { return std::tie(term.view, term.packed_ballot, last, best, followers); }
    };

    void seek_lead(const Availability& voters);
    void begin(const Availability& voters, const Ballot& ballot);
    void drive(const Availability& voters);
    void canvass(const Availability& voters, Lead& lead);
    void extend(const Availability& voters);
    bool awaits_more(const Availability& voters, const std::vector<MemberChange>& changes);
    void put_forward(const GroupId& group, Lead& lead, const Run& run);
    void propose(const Availability& voters);
    void pass_over_silent(const Availability& voters, Lead& lead);
    void count_votes(const Availability& voters);
    std::vector<NodeId> choose_voters(const Availability& voters, const Lead& lead) const;
    std::size_t others_needed(const Availability& voters, const Lead& lead) const;

    Context& context_;
    RecordSender& sender_;
    History& history_;
    Voter& voter_;
    const LeaderInbox& inbox_;
    Table<GroupId, Lead> leads_{context_.ledger, "strict leads"};
    /// The nodes that each rescue takes to be gone.
    Table<GroupId, std::set<NodeId>> rescues_{context_.ledger, "strict rescues"};
};

} // namespace gcs::protocol::strict
