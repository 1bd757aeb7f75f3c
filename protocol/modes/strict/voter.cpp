#include "protocol/modes/strict/voter.hpp"

#include "protocol/modes/strict/soundness.hpp"

namespace gcs::protocol::strict {

bool is_decided_by_two(const AgreedState& agreed, const Term& term, const Run& run) {
    // Removals are excepted. A voter that had removed its leader would not answer it, and nobody
    // would tell the third member.
    const bool removes = contains(run.changes(), MemberChange::Kind::remove, &MemberChange::kind);
    return agreed.majority() <= 2 && !term.ballot().is_rescue && !removes;
}

Term Voter::promised(const GroupId& group) const {
    return {history_.agreed(group).view, votes_.contains(group) ? votes_.at(group).promised : 0};
}

Promise Voter::vote(const GroupId& group) const {
    const Vote own = votes_.get(group);
    return {promised(group), own.accepted_in, {history_.position(group) + 1, own.steps}};
}

/// Promises the term if the sender is its leader and we may vote in it, and returns whether we
/// have. Sends a rejection if our promise is for another ballot.
bool Voter::try_promise(const Availability& voters, const NodeId& from, const Term& term) {
    const Ballot ballot = term.ballot();
    const SeatIndex leader = ballot.is_first() ? voters.agreed.coordinator : ballot.leader;
    if (leader >= voters.agreed.seats.size() || voters.agreed.seats[leader].node != from ||
        !(ballot.is_rescue || (voters.votes() && voters.agreed.has_in_view(from)))) {
        return false;
    }
    promise(voters.group.id, term);
    if (promised(voters.group.id) != term) {
        sender_.send(voters.group, from,
                     Rejection{promised(voters.group.id), voters.agreed.position});
        return false;
    }
    return true;
}

void Voter::receive(const Availability& voters, const NodeId& from, const Candidacy& candidacy) {
    if (try_promise(voters, from, candidacy.term)) {
        history_.answer(voters.group, from, {candidacy.position});
        sender_.send(voters.group, from, vote(voters.group.id));
    }
}

void Voter::receive(const Availability& voters, const NodeId& from, const Proposal& proposal) {
    const Group& group = voters.group;
    const auto& [term, run] = proposal;
    if (!try_promise(voters, from, term) || has_forged_terms(group.id, run)) {
        return;
    }
    if (contradicts_history(group.id, run)) {
        history_.answer(group, from, {run.first - 1});
        return;
    }
    const Promise own = vote(group.id);
    const Position held =
        own.accepted_in == term.packed_ballot ? own.run.last() : voters.agreed.position;
    // The accepted steps have to fit in a promise: few enough messages, and none after the change
    // of view.
    if (held > voters.agreed.position && own.run.changes_view() && run.last() > held) {
        return;
    }
    const Position last_message = run.last() - (run.changes_view() ? 1 : 0);
    if (run.first > held + 1 ||
        last_message > voters.agreed.position + limits::undecided_messages) {
        history_.fall_behind(group, from, voters.agreed.position + 1);
        return;
    }
    accept(group.id, term, run);
    sender_.send(group, from, Acceptance{term, run.last()},
                 run.changes_view() ? Outbound::Kind::membership : Outbound::Kind::vote);
    if (is_decided_by_two(voters.agreed, term, run)) {
        commit(group, term, run.last());
    }
}

/// Whether the run has another step where we have a decided one. Its leader has been restored and
/// does not know, and would take our acceptance to cover that step too.
bool Voter::contradicts_history(const GroupId& group, const Run& run) const {
    Position position = run.first;
    return std::ranges::any_of(run.steps, [&](const Step& step) {
        const History::Kept* kept = history_.find(group, position++);
        return kept != nullptr && kept->step != step.without_signatures();
    });
}

/// Whether the run has a move that is known to be forged. A move whose signer's key we lack gets
/// the benefit of the doubt, or it could stop the group.
bool Voter::has_forged_terms(const GroupId& group, const Run& run) const {
    const auto is_known_to_be_forged = [&](const MemberChange& change) {
        const Peer* author = peers_.find(change.node);
        return author != nullptr ? is_forged(change, group, author->profile.key)
                                 : change.node == context_.id() &&
                                       is_forged(change, group, context_.identity.key());
    };
    return std::ranges::any_of(run.changes(), is_known_to_be_forged);
}

void Voter::promise(const GroupId& group, const Term& term) {
    constexpr std::uint32_t longest_leap = 1024;
    // Each round doubles the wait for the next, so one record must not bring a wait of days. A node
    // that has really missed more rounds catches up as the ballot is repeated.
    constexpr std::uint32_t longest_stride = 4;
    const Ballot known = promised(group).ballot();
    if (Ballot ballot = term.ballot();
        ballot > known && ballot.round <= known.round + longest_leap) {
        ballot.round = std::min(ballot.round, known.round + longest_stride);
        votes_.edit(group).promised = Term::of(term.view, ballot).packed_ballot;
        sender_.end(group, RecordSender::Wait::decision); // Each ballot gets its full time.
    }
}

void Voter::accept(const GroupId& group, const Term& term, const Run& run) {
    Vote& own = votes_.edit(group);
    if (std::exchange(own.accepted_in, term.packed_ballot) != term.packed_ballot) {
        own.steps.clear();
    }
    const auto held = history_.position(group) + static_cast<Position>(own.steps.size());
    std::ranges::move(run.after(held), std::back_inserter(own.steps));
}

void Voter::commit(const Group& group, const Term& term, Position through) {
    const Promise own = vote(group.id);
    if (own.term.view != term.view || own.accepted_in != term.packed_ballot) {
        return;
    }
    for (const Step& step : own.run.steps) {
        if (history_.position(group.id) < through) {
            history_.decide(group, step);
        }
    }
}

std::optional<Term> Voter::follow(const GroupId& group, const Step* step,
                                  const AgreedState& before) {
    if (!votes_.contains(group)) {
        return std::nullopt;
    }
    const AgreedState& agreed = history_.agreed(group);
    Vote& own = votes_.edit(group);
    const Term term{before.view, own.accepted_in};
    const bool is_ours =
        step != nullptr && !own.steps.empty() && own.steps.front().without_signatures() == *step;
    // If another step was decided in place of ours, our later steps cannot be decided either. After
    // a snapshot they still may.
    own.steps = is_ours || step == nullptr
                    ? Run{before.position + 1, own.steps}.after(agreed.position)
                    : std::vector<Step>();
    if (agreed.view != before.view) {
        votes_.erase(group);
    }
    return is_ours ? std::optional(term) : std::nullopt;
}

} // namespace gcs::protocol::strict
