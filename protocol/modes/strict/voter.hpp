#pragma once

#include "protocol/modes/strict/history.hpp"

namespace gcs::protocol::strict {

/// What a node has promised and accepted in its latest view.
struct Vote {
    static constexpr const char* table = "strict votes";

    std::uint32_t promised = 0;
    std::uint32_t accepted_in = 0;
    /// Those that are not known to be decided.
    std::vector<Step> steps;

    auto fields() { return std::tie(promised, accepted_in, steps); }
};

/// Our vote in the latest view: the acceptor of Paxos, for a run of steps. Like all state of the
/// core, a promise is on disk before the record that tells of it leaves.
class Voter {
public:
    Voter(Context& context, const Peers& peers, RecordSender& sender, History& history)
        : context_(context), peers_(peers), sender_(sender), history_(history),
          votes_(context.ledger, Vote::table) {}

    /// The highest term that we have heard of in the latest view.
    Term promised(const GroupId& group) const;
    /// What we would promise: what we have accepted beyond the steps that are decided.
    Promise vote(const GroupId& group) const;

    /// These two are for terms of the latest view.
    void receive(const Availability& voters, const NodeId& from, const Candidacy& candidacy);
    void receive(const Availability& voters, const NodeId& from, const Proposal& proposal);

    /// Does nothing if we have promised a higher one, or if it is absurdly high.
    void promise(const GroupId& group, const Term& term);
    /// The run joins on to what we have from that term, and replaces what we have from another.
    void accept(const GroupId& group, const Term& term, const Run& run);
    /// What the term has proposed is decided up to here.
    void commit(const Group& group, const Term& term, Position through);

    /// Call it when history has moved on. Returns the term in which we have accepted that very
    /// step, if any.
    std::optional<Term> follow(const GroupId& group, const Step* step, const AgreedState& before);
    void forget(const GroupId& group) { votes_.erase(group); }

private:
    bool heeds(const Availability& voters, const NodeId& from, const Term& term);
    bool has_forged_terms(const GroupId& group, const Run& run) const;

    Context& context_;
    const Peers& peers_;
    RecordSender& sender_;
    History& history_;
    Table<GroupId, Vote> votes_;
};

/// Whether a leader and any one voter are a majority. That voter then needs no word of the outcome.
bool is_decided_by_two(const AgreedState& agreed, const Term& term, const Run& run);

} // namespace gcs::protocol::strict
