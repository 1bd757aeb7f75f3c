#pragma once

#include "protocol/modes/strict/history.hpp"

namespace gcs::protocol::strict {

/// What a node has promised and accepted in its latest view.
struct Vote {
    static constexpr const char* table = "strict votes";

    std::uint32_t promised = 0;
    std::uint32_t accepted_in = 0;
    /// The accepted steps that are not known to be decided.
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
    /// The promise that we would send: the steps that we have accepted beyond the decided ones.
    Promise vote(const GroupId& group) const;

    /// Answer a leader's requests. Both overloads are for terms of the latest view.
    void receive(const Availability& voters, const NodeId& from, const Candidacy& candidacy);
    void receive(const Availability& voters, const NodeId& from, const Proposal& proposal);

    /// Promises the term's ballot. Does nothing if we have promised a higher ballot, or if this one
    /// is absurdly high.
    void promise(const GroupId& group, const Term& term);
    /// Stores the run. It extends the steps accepted in the same term, and replaces those from
    /// another.
    void accept(const GroupId& group, const Term& term, const Run& run);
    /// Decides the steps that we have accepted in `term`, up to `through`.
    void commit(const Group& group, const Term& term, Position through);

    /// Updates our vote after the history has advanced from `before`. Returns the term in which we
    /// accepted that very step, if any.
    std::optional<Term> follow(const GroupId& group, const Step* step, const AgreedState& before);
    void forget(const GroupId& group) { votes_.erase(group); }

private:
    bool try_promise(const Availability& voters, const NodeId& from, const Term& term);
    bool contradicts_history(const GroupId& group, const Run& run) const;
    bool has_forged_terms(const GroupId& group, const Run& run) const;

    Context& context_;
    const Peers& peers_;
    RecordSender& sender_;
    History& history_;
    Table<GroupId, Vote> votes_;
};

/// Whether a leader and any one voter are a majority, so that the voter knows the outcome without
/// being sent the decision.
bool is_decided_by_two(const AgreedState& agreed, const Term& term, const Run& run);

} // namespace gcs::protocol::strict
