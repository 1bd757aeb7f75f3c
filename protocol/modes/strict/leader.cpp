#include "protocol/modes/strict/leader.hpp"

#include "protocol/modes/strict/soundness.hpp"

namespace gcs::protocol::strict {
namespace {

using Wait = RecordSender::Wait;

/// Makes the step that changes the view, and picks the next coordinator. The coordinator keeps its
/// role while it can, even if it moves. Otherwise this node is preferred.
Step view_change(const Availability& voters, std::vector<MemberChange> changes) {
    Step step{.changes = std::move(changes)};
    AgreedState next = voters.agreed;
    next.apply(step);
    const MemberId incumbent = voters.agreed.seats.at(voters.agreed.coordinator).member();
    const auto claim = [&](const Seat& seat) {
        const bool will_be_present = voters.group.is_present(seat.node) &&
                                     (seat.since == next.position || voters.is_present(seat.node));
        return std::tuple(!seat.is_out, will_be_present,
                          seat.member() == incumbent && voters.is_present(voters.coordinator()),
                          seat.node == voters.self);
    };
    if (!next.seats.empty()) {
        step.seat = next.index_of(std::ranges::max_element(next.seats, {}, claim)->node);
    }
    return step;
}

/// Whether the run has a move with a forged signature. No voter would accept such a run, so a
/// leader that adopted it could never end the view.
bool has_forged_terms(const Group& group, const Run& run) {
    return std::ranges::any_of(run.changes(), [&group](const MemberChange& change) {
        const Entry* author = group.view.find(change.node);
        return author != nullptr && is_forged(change, group.id, author->node.key);
    });
}

} // namespace

void Leader::receive(const Availability& voters, const NodeId& from, const Promise& promise) {
    const Lead* known = leads_.find(voters.group.id);
    if (known == nullptr || known->term != promise.term || !known->best ||
        !(voters.agreed.has_in_view(from) || promise.term.ballot().is_rescue) ||
        has_forged_terms(voters.group, promise.run)) {
        return;
    }
    if (promise.run.first > voters.agreed.position + 1) {
        history_.fall_behind(voters.group, from, promise.run.first - 1);
        return;
    }
    Lead& lead = leads_.edit(voters.group.id);
    lead.followers[from] = {
        .told = promise.run.first - 1, .is_canvassed = true, .has_promised = true};
    const auto weight = [](const Promise& any) {
        return std::pair(any.accepted_in, any.run.last());
    };
    if (weight(promise) > weight(lead.best.value())) {
        lead.best = promise;
    }
}

void Leader::receive(const Availability& voters, const NodeId& from, const Acceptance& acceptance) {
    const Lead* known = leads_.find(voters.group.id);
    if (known == nullptr || known->term != acceptance.term || acceptance.position > known->last ||
        !(voters.agreed.has_in_view(from) || acceptance.term.ballot().is_rescue)) {
        return;
    }
    Follower& follower = leads_.edit(voters.group.id).followers[from];
    follower.accepted = std::max(follower.accepted, acceptance.position);
    follower.sent = std::max(follower.sent, follower.accepted);
    follower.misses = 0;
    if (is_decided_by_two(voters.agreed, acceptance.term, voter_.vote(voters.group.id).run)) {
        follower.told = std::max(follower.told, follower.accepted);
    }
}

void Leader::start_over_with(const GroupId& group, const NodeId& node) {
    if (leads_.contains(group) && leads_.at(group).followers.contains(node)) {
        Follower& follower = leads_.edit(group).followers[node];
        follower.told = history_.position(group);
        follower.sent = follower.accepted;
        follower.is_canvassed = follower.has_promised;
    }
}

void Leader::report(const Group& group) {
    const Lead* lead = leads_.find(group.id);
    if (lead == nullptr) {
        return;
    }
    const Position decided = std::min(history_.position(group.id), lead->last);
    for (const auto& [node, follower] : lead->followers) {
        if (follower.told < decided && group.has(node, Status::up)) {
            const Position held = std::clamp(follower.sent, follower.told, decided);
            history_.tell(group, node, lead->term, held + 1, decided);
            leads_.edit(group.id).followers[node].told = decided;
        }
    }
    if (lead->term != voter_.promised(group.id)) {
        leads_.erase(group.id);
    }
}

void Leader::settle(const Availability& voters) {
    const GroupId& id = voters.group.id;
    if (rescues_.contains(id) &&
        (voters.has_majority(rescues_.get(id)) || voters.own() == nullptr)) {
        rescues_.erase(id);
    }
    if (const Lead* lead = leads_.find(id);
        lead != nullptr && (lead->term.ballot().is_rescue != rescues_.contains(id) ||
                            (!rescues_.contains(id) && !voters.votes()))) {
        leads_.erase(id);
    }
    seek_lead(voters);
    if (leads_.contains(id) && (voters.has_majority() || rescues_.contains(id))) {
        drive(voters);
    } else {
        sender_.end(id, Wait::votes);
        sender_.end(id, Wait::more_changes);
    }
    // Votes are counted even with no majority present: a leaving node's last vote arrives together
    // with its leave.
    if (leads_.contains(id)) {
        count_votes(voters);
    }
}

/// Starts a ballot when it is our turn. When the coordinator fails, the first present node stands
/// at once. The others stand only after a wait, each longer than that of the node before. The wait
/// doubles with each round, since a ballot that has long messages to recover can take hours, and
/// candidates would otherwise unseat each other for ever.
void Leader::seek_lead(const Availability& voters) {
    const Group& group = voters.group;
    const bool is_rescuer = rescues_.contains(group.id);
    if (leads_.contains(group.id) || !(is_rescuer || (voters.votes() && voters.has_majority()))) {
        sender_.end(group.id, Wait::decision);
        return;
    }
    const Promise own = voter_.vote(group.id);
    const Ballot promised = own.term.ballot();
    if (!is_rescuer && promised.is_first() && voters.coordinator() == voters.self) {
        begin(voters, promised);
        return;
    }
    const bool is_adrift =
        is_rescuer || !promised.is_first() || !voters.is_present(voters.coordinator());
    // A coordinator that goes away hands the lead on by itself, and one that our roster lacks may
    // be new. Neither counts as failed.
    const bool has_failed = group.view.find(voters.coordinator()) != nullptr &&
                            !group.note_of(voters.coordinator()).away_until;
    const bool is_first_in_line =
        is_rescuer ? !promised.is_rescue
                   : promised.is_first() && has_failed && voters.leader() == voters.self;

    const auto rank = std::ranges::find(voters.present, voters.self) - voters.present.begin();
    constexpr std::uint32_t most_doublings = 10;
    const int delays = (8 + 4 * static_cast<int>(rank))
                       << (std::clamp(promised.round, 1U, most_doublings + 1) - 1);
    const bool is_overdue =
        sender_.follow(group, Wait::decision, is_adrift || !own.run.steps.empty(), delays) > 0;
    if (is_adrift && (is_first_in_line || is_overdue)) {
        begin(voters, {promised.round + 1, is_rescuer, voters.agreed.index_of(voters.self)});
    } else if (is_overdue) {
        history_.ask(group, voters.coordinator());
        sender_.inquire(group, voters.coordinator());
    }
}

void Leader::begin(const Availability& voters, const Ballot& ballot) {
    const GroupId& id = voters.group.id;
    const Term term = Term::of(voters.agreed.view, ballot);
    voter_.promise(id, term);
    const Promise own = voter_.vote(id);
    Lead& lead =
        leads_.edit(id) = {term, ballot.is_first() ? own.run.last() : voters.agreed.position};
    if (!ballot.is_first()) {
        lead.best = own;
    }
    for (const Seat& seat : voters.agreed.seats) {
        if (!seat.is_out && seat.node != voters.self) {
            lead.followers[seat.node].told = voters.agreed.position;
        }
    }
    sender_.end(id, Wait::decision);
    sender_.end(id, Wait::votes);
    sender_.end(id, Wait::more_changes);
}

void Leader::drive(const Availability& voters) {
    const GroupId& id = voters.group.id;
    const auto advance = [&] {
        if (leads_.at(id).best) {
            canvass(voters, leads_.edit(id));
        }
        if (!leads_.at(id).best) {
            extend(voters);
            propose(voters);
        }
    };
    advance();
    const bool is_waiting = leads_.at(id).best || leads_.at(id).last > voters.agreed.position;
    if (sender_.follow(voters.group, Wait::votes, is_waiting, 4) > 0) {
        pass_over_silent(voters, leads_.edit(id));
        advance();
    }
}

/// The nodes to ask for a vote: all that cost no SMS, and as many more as make a majority with us.
/// A rescue asks all who are left.
std::vector<NodeId> Leader::choose_voters(const Availability& voters, const Lead& lead) const {
    if (lead.term.ballot().is_rescue) {
        std::set<NodeId> left = voters.group.others_with(Status::up, voters.self);
        left.merge(voters.group.others_with(Status::down, voters.self));
        std::erase_if(left, [lost = rescues_.get(voters.group.id)](const NodeId& node) {
            return lost.contains(node);
        });
        return {left.begin(), left.end()};
    }
    std::vector<NodeId> others = voters.present;
    std::erase(others, voters.self);
    std::ranges::stable_sort(others, {}, [&](const NodeId& node) {
        // A snapshot can bring seats that the view did not have when our lead began.
        const Follower follower =
            lead.followers.contains(node) ? lead.followers.at(node) : Follower();
        return std::tuple(follower.misses, !sender_.is_free(node),
                          !follower.has_promised && follower.sent == 0, !follower.is_canvassed);
    });
    std::vector<NodeId> chosen;
    for (const NodeId& node : others) {
        if (chosen.size() + 1 < voters.agreed.majority() || sender_.is_free(node)) {
            chosen.push_back(node);
        }
    }
    return chosen;
}

std::size_t Leader::others_needed(const Availability& voters, const Lead& lead) const {
    return lead.term.ballot().is_rescue ? choose_voters(voters, lead).size()
                                        : voters.agreed.majority() - 1;
}

void Leader::canvass(const Availability& voters, Lead& lead) {
    const std::vector<NodeId> chosen = choose_voters(voters, lead);
    std::size_t promises = 0;
    for (const NodeId& node : chosen) {
        Follower& follower = lead.followers.try_emplace(node, Follower{lead.last}).first->second;
        promises += follower.has_promised ? 1 : 0;
        if (!std::exchange(follower.is_canvassed, true)) {
            sender_.send(voters.group, node, Candidacy{lead.term, voters.agreed.position});
        }
    }
    if (promises < others_needed(voters, lead)) {
        return;
    }
    Run run{voters.agreed.position + 1, lead.best.value().run.after(voters.agreed.position)};
    if (!run.changes_view()) {
        run.steps.push_back(
            view_change(voters, inbox_.changes(voters, rescues_.get(voters.group.id))));
    }
    lead.best.reset();
    put_forward(voters.group.id, lead, run);
    sender_.end(voters.group.id, Wait::votes);
}

/// Adds the submitted messages and requested changes to our proposals, unless those end the view
/// already.
void Leader::extend(const Availability& voters) {
    const GroupId& id = voters.group.id;
    const Run open = voter_.vote(id).run;
    if (open.changes_view()) {
        sender_.end(id, Wait::more_changes);
        return;
    }
    AgreedState ahead = voters.agreed;
    for (const Step& step : open.steps) {
        ahead.apply(step);
    }
    Run run{ahead.position + 1,
            inbox_.messages(id, ahead, limits::undecided_messages - open.steps.size())};
    const std::vector<MemberChange> changes = inbox_.changes(voters, {});
    const bool hands_on = !voters.is_present(voters.self) && !voters.present.empty();
    if (!awaits_more(voters, changes) && (!changes.empty() || hands_on)) {
        run.steps.push_back(view_change(voters, changes));
    }
    if (!run.steps.empty()) {
        put_forward(id, leads_.edit(id), run);
    }
}

/// Whether to hold the changes back. Joins and moves wait a little for others that are plainly
/// about to follow, so that they share one change of view.
bool Leader::awaits_more(const Availability& voters, const std::vector<MemberChange>& changes) {
    const auto is_about_to_ask = [&](const NodeId& node) {
        return voters.agreed.find(node) == nullptr &&
               !contains(changes, node, &MemberChange::arrival) &&
               voters.group.changed_within(own_member(node), context_.timers().flag(),
                                           context_.now) &&
               voters.group.note_of(node).up_since > context_.now - context_.timers().flag();
    };
    if (changes.empty() || !voters.is_present(voters.self) ||
        !std::ranges::all_of(changes, &MemberChange::brings_a_node) ||
        std::ranges::none_of(voters.group.others_with(Status::up, voters.self), is_about_to_ask)) {
        sender_.end(voters.group.id, Wait::more_changes);
        return false;
    }
    return !sender_.has_passed(voters.group.id, Wait::more_changes, context_.timers().founding());
}

void Leader::put_forward(const GroupId& group, Lead& lead, const Run& run) {
    voter_.accept(group, lead.term, run);
    lead.last = run.last();
    for (const MemberChange& change : run.changes()) {
        if (change.brings_a_node() && change.arrival() != context_.id()) {
            const Position told =
                inbox_.position_from(group, change.node).value_or(history_.position(group));
            lead.followers.try_emplace(change.arrival(), Follower{told});
        }
    }
}

void Leader::propose(const Availability& voters) {
    const Group& group = voters.group;
    const Lead& lead = leads_.at(group.id);
    report(group); // A voter needs the decided steps that come before our proposals.
    if (lead.last <= voters.agreed.position) {
        return;
    }
    const Run open = voter_.vote(group.id).run;
    for (const NodeId& node : choose_voters(voters, lead)) {
        Follower& follower = leads_.edit(group.id).followers[node];
        if (const Position held = std::max(follower.sent, voters.agreed.position);
            held < lead.last) {
            const Proposal proposal{lead.term, {held + 1, open.after(held)}};
            sender_.send(group, node, proposal, kind_of(proposal.run.steps));
            follower.sent = lead.last;
        }
    }
}

/// Notes the voters that have not answered, so that others are asked in their place. If there are
/// no others, the channel gets one time-out to repeat what was lost before we send it again.
void Leader::pass_over_silent(const Availability& voters, Lead& lead) {
    for (const NodeId& node : choose_voters(voters, lead)) {
        Follower& follower = lead.followers[node];
        if (lead.best ? follower.has_promised : follower.accepted > voters.agreed.position) {
            continue;
        }
        if (follower.misses++ > 0) {
            follower.sent = follower.accepted;
            follower.is_canvassed = follower.has_promised;
        }
        sender_.inquire(voters.group, node);
    }
}

void Leader::count_votes(const Availability& voters) {
    const Lead& lead = leads_.at(voters.group.id);
    if (lead.best || lead.last <= voters.agreed.position) {
        return;
    }
    const std::set<NodeId> lost = rescues_.get(voters.group.id);
    std::vector<Position> accepted{lead.last};
    for (const auto& [node, follower] : lead.followers) {
        accepted.push_back(lost.contains(node) ? 0 : follower.accepted);
    }
    std::ranges::sort(accepted, std::greater());
    const std::size_t needed = others_needed(voters, lead);
    if (const Position decided = needed < accepted.size() ? accepted[needed] : 0;
        decided > voters.agreed.position) {
        sender_.end(voters.group.id, Wait::votes);
        voter_.commit(voters.group, lead.term, decided);
    }
}

/// report() vouches for our proposals up to the latest decision, so a lead must not outlive the
/// decision of anything else in their place.
void Leader::follow(const GroupId& group, Position before, const std::optional<Term>& accepted_in) {
    if (const Lead* lead = leads_.find(group);
        lead != nullptr && before < lead->last && accepted_in != lead->term) {
        leads_.erase(group);
    }
}

void Leader::forget(const GroupId& group) {
    leads_.erase(group);
    rescues_.erase(group);
}

} // namespace gcs::protocol::strict
