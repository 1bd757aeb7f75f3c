#include "protocol/modes/strict/leader.hpp"

#include "protocol/modes/strict/soundness.hpp"

namespace gcs::protocol::strict {
namespace {

using Wait = RecordSender::Wait;

/// The coordinator stays while it can, even if it moves. Otherwise we take its place.
Step view_change(const Availability& availability, std::vector<MemberChange> changes) {
    Step step{.changes = std::move(changes)};
    AgreedState next = availability.agreed;
    next.apply(step);
    const MemberId incumbent =
        availability.agreed.seats.at(availability.agreed.coordinator).member();
    const auto claim = [&](const Seat& seat) {
        const bool will_be_present =
            availability.group.is_present(seat.node) &&
            (seat.since == next.position || availability.is_present(seat.node));
        return std::tuple(!seat.is_out, will_be_present,
                          seat.member() == incumbent &&
                              availability.is_present(availability.coordinator()),
                          seat.node == availability.self);
    };
    if (!next.seats.empty()) {
        step.seat = next.index_of(std::ranges::max_element(next.seats, {}, claim)->node);
    }
    return step;
}

/// No voter would accept it, so a leader that took it up could never end the view.
bool has_forged_terms(const Group& group, const Run& run) {
    return run.changes_view() &&
           std::ranges::any_of(
               run.steps.back().changes.value(), [&group](const MemberChange& change) {
                   const Entry* author = group.view.find(change.node);
                   return author != nullptr && is_forged(change, group.id, author->node.key);
               });
}

} // namespace

Leader::Leader(Context& context, RecordSender& sender, History& history, Voter& voter,
               const LeaderInbox& inbox)
    : context_(context), sender_(sender), history_(history), voter_(voter), inbox_(inbox),
      leads_(context.ledger, "strict leads"), rescues_(context.ledger, "strict rescues") {}

std::set<NodeId> Leader::gone(const GroupId& group) const {
    return rescues_.contains(group) ? rescues_.at(group) : std::set<NodeId>();
}

void Leader::receive(const Availability& availability, const NodeId& from, const Promise& promise) {
    const Lead* known = leads_.find(availability.group.id);
    if (known == nullptr || known->term != promise.term || !known->best ||
        !(availability.agreed.has_in_view(from) || promise.term.ballot().is_rescue) ||
        has_forged_terms(availability.group, promise.run)) {
        return;
    }
    if (promise.run.first > availability.agreed.position + 1) {
        history_.fall_behind(availability.group, from, promise.run.first - 1);
        return;
    }
    Lead& lead = leads_.edit(availability.group.id);
    lead.followers[from] = {
        .told = promise.run.first - 1, .is_canvassed = true, .has_promised = true};
    const auto weight = [](const Promise& any) {
        return std::pair(any.accepted_in, any.run.last());
    };
    if (weight(promise) > weight(lead.best.value())) {
        lead.best = promise;
    }
}

void Leader::receive(const Availability& availability, const NodeId& from,
                     const Acceptance& acceptance) {
    const Lead* known = leads_.find(availability.group.id);
    if (known == nullptr || known->term != acceptance.term || acceptance.position > known->last ||
        !(availability.agreed.has_in_view(from) || acceptance.term.ballot().is_rescue)) {
        return;
    }
    Follower& follower = leads_.edit(availability.group.id).followers[from];
    follower.accepted = std::max(follower.accepted, acceptance.position);
    follower.sent = std::max(follower.sent, follower.accepted);
    follower.misses = 0;
    if (is_decided_by_two(availability.agreed, acceptance.term,
                          voter_.vote(availability.group.id).run)) {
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

void Leader::settle(const Availability& availability) {
    const GroupId& id = availability.group.id;
    if (rescues_.contains(id) &&
        (availability.has_majority(gone(id)) || availability.own() == nullptr)) {
        rescues_.erase(id);
    }
    if (const Lead* lead = leads_.find(id);
        lead != nullptr && (lead->term.ballot().is_rescue != rescues_.contains(id) ||
                            (!rescues_.contains(id) && !availability.votes()))) {
        leads_.erase(id);
    }
    seek_lead(availability);
    if (leads_.contains(id) && (availability.has_majority() || rescues_.contains(id))) {
        drive(availability);
    } else {
        sender_.end(id, Wait::votes);
        sender_.end(id, Wait::more_changes);
    }
    // Even with no majority present: the last vote of one that leaves comes with its farewell.
    if (leads_.contains(id)) {
        count_votes(availability);
    }
}

/// The heir of a failed coordinator stands at once. All others stand only after a wait, each longer
/// than that of the one before. It doubles with each round, since a ballot that has long messages
/// to recover can take hours, and candidates would otherwise unseat each other for ever.
void Leader::seek_lead(const Availability& availability) {
    const Group& group = availability.group;
    const bool is_rescuer = rescues_.contains(group.id);
    if (leads_.contains(group.id) ||
        !(is_rescuer || (availability.votes() && availability.has_majority()))) {
        sender_.end(group.id, Wait::decision);
        return;
    }
    const Promise own = voter_.vote(group.id);
    const Ballot promised = own.term.ballot();
    if (!is_rescuer && promised.is_first() && availability.coordinator() == availability.self) {
        begin(availability, promised);
        return;
    }
    const bool is_adrift =
        is_rescuer || !promised.is_first() || !availability.is_present(availability.coordinator());
    // One that goes away hands the lead on itself, and one that we do not know may be new.
    const bool has_failed = group.view.find(availability.coordinator()) != nullptr &&
                            !group.note_of(availability.coordinator()).away_until;
    const bool is_first_in_line = is_rescuer ? !promised.is_rescue
                                             : promised.is_first() && has_failed &&
                                                   availability.leader() == availability.self;

    const auto rank =
        std::ranges::find(availability.present, availability.self) - availability.present.begin();
    constexpr std::uint32_t most_doublings = 10;
    const int delays = (8 + 4 * static_cast<int>(rank))
                       << (std::clamp(promised.round, 1U, most_doublings + 1) - 1);
    const bool is_overdue =
        sender_.follow(group, Wait::decision, is_adrift || !own.run.steps.empty(), delays) > 0;
    if (is_adrift && (is_first_in_line || is_overdue)) {
        begin(availability,
              {promised.round + 1, is_rescuer, availability.agreed.index_of(availability.self)});
    } else if (is_overdue) {
        history_.ask(group, availability.coordinator());
        sender_.inquire(group, availability.coordinator());
    }
}

void Leader::begin(const Availability& availability, const Ballot& ballot) {
    const GroupId& id = availability.group.id;
    const Term term = Term::of(availability.agreed.view, ballot);
    voter_.promise(id, term);
    const Promise own = voter_.vote(id);
    Lead& lead =
        leads_.edit(id) = {term, ballot.is_first() ? own.run.last() : availability.agreed.position};
    if (!ballot.is_first()) {
        lead.best = own;
    }
    for (const Seat& seat : availability.agreed.seats) {
        if (!seat.is_out && seat.node != availability.self) {
            lead.followers[seat.node].told = availability.agreed.position;
        }
    }
    sender_.end(id, Wait::decision);
    sender_.end(id, Wait::votes);
    sender_.end(id, Wait::more_changes);
}

void Leader::drive(const Availability& availability) {
    const GroupId& id = availability.group.id;
    const auto advance = [&] {
        if (leads_.at(id).best) {
            canvass(availability, leads_.edit(id));
        }
        if (!leads_.at(id).best) {
            extend(availability);
            propose(availability);
        }
    };
    advance();
    const bool is_waiting = leads_.at(id).best || leads_.at(id).last > availability.agreed.position;
    if (sender_.follow(availability.group, Wait::votes, is_waiting, 4) > 0) {
        pass_over_silent(availability, leads_.edit(id));
        advance();
    }
}

/// Those who are to be asked: all that cost nothing, and as many more as make a majority with us.
std::vector<NodeId> Leader::choose_voters(const Availability& availability,
                                          const Lead& lead) const {
    if (lead.term.ballot().is_rescue) {
        std::set<NodeId> left = availability.group.others_with(Status::up, availability.self);
        left.merge(availability.group.others_with(Status::down, availability.self));
        std::erase_if(left, [lost = gone(availability.group.id)](const NodeId& node) {
            return lost.contains(node);
        });
        return {left.begin(), left.end()};
    }
    std::vector<NodeId> others = availability.present;
    std::erase(others, availability.self);
    std::ranges::stable_sort(others, {}, [&](const NodeId& node) {
        // A snapshot can bring seats that the view did not have when our lead began.
        const Follower follower =
            lead.followers.contains(node) ? lead.followers.at(node) : Follower();
        return std::tuple(follower.misses, !sender_.is_free(node),
                          !follower.has_promised && follower.sent == 0, !follower.is_canvassed);
    });
    std::vector<NodeId> chosen;
    for (const NodeId& node : others) {
        if (chosen.size() + 1 < availability.agreed.majority() || sender_.is_free(node)) {
            chosen.push_back(node);
        }
    }
    return chosen;
}

std::size_t Leader::others_needed(const Availability& availability, const Lead& lead) const {
    return lead.term.ballot().is_rescue ? choose_voters(availability, lead).size()
                                        : availability.agreed.majority() - 1;
}

void Leader::canvass(const Availability& availability, Lead& lead) {
    const std::vector<NodeId> voters = choose_voters(availability, lead);
    std::size_t promises = 0;
    for (const NodeId& node : voters) {
        Follower& follower = lead.followers.try_emplace(node, Follower{lead.last}).first->second;
        promises += follower.has_promised ? 1 : 0;
        if (!std::exchange(follower.is_canvassed, true)) {
            sender_.send(availability.group, node,
                         Candidacy{lead.term, availability.agreed.position});
        }
    }
    if (promises < others_needed(availability, lead)) {
        return;
    }
    Run run{availability.agreed.position + 1,
            lead.best.value().run.after(availability.agreed.position)};
    if (!run.changes_view()) {
        run.steps.push_back(
            view_change(availability, inbox_.changes(availability, gone(availability.group.id))));
    }
    lead.best.reset();
    put_forward(availability.group.id, lead, run);
    sender_.end(availability.group.id, Wait::votes);
}

/// Adds what has been asked for, unless our proposals end the view already.
void Leader::extend(const Availability& availability) {
    const GroupId& id = availability.group.id;
    const Run open = voter_.vote(id).run;
    if (open.changes_view()) {
        sender_.end(id, Wait::more_changes);
        return;
    }
    AgreedState ahead = availability.agreed;
    for (const Step& step : open.steps) {
        ahead.apply(step);
    }
    Run run{ahead.position + 1,
            inbox_.messages(id, ahead, limits::undecided_messages - open.steps.size())};
    const std::vector<MemberChange> changes = inbox_.changes(availability, {});
    const bool hands_on =
        !availability.is_present(availability.self) && !availability.present.empty();
    if (!awaits_more(availability, changes) && (!changes.empty() || hands_on)) {
        run.steps.push_back(view_change(availability, changes));
    }
    if (!run.steps.empty()) {
        put_forward(id, leads_.edit(id), run);
    }
}

/// Joins and moves wait a little for those that are plainly about to follow, and share a change.
bool Leader::awaits_more(const Availability& availability,
                         const std::vector<MemberChange>& changes) {
    const auto is_about_to_ask = [&](const NodeId& node) {
        return availability.agreed.find(node) == nullptr &&
               std::ranges::count(changes, node, &MemberChange::arrival) == 0 &&
               availability.group.changed_within(own_member(node), context_.timers().flag(),
                                                 context_.now) &&
               availability.group.note_of(node).up_since > context_.now - context_.timers().flag();
    };
    if (changes.empty() || !availability.is_present(availability.self) ||
        !std::ranges::all_of(changes, &MemberChange::brings_a_node) ||
        std::ranges::none_of(availability.group.others_with(Status::up, availability.self),
                             is_about_to_ask)) {
        sender_.end(availability.group.id, Wait::more_changes);
        return false;
    }
    return !sender_.has_passed(availability.group.id, Wait::more_changes,
                               context_.timers().founding());
}

void Leader::put_forward(const GroupId& group, Lead& lead, const Run& run) {
    voter_.accept(group, lead.term, run);
    lead.last = run.last();
    for (const MemberChange& change :
         run.steps.back().changes.value_or(std::vector<MemberChange>())) {
        if (change.brings_a_node() && change.arrival() != context_.id()) {
            const Position told =
                inbox_.position_from(group, change.node).value_or(history_.position(group));
            lead.followers.try_emplace(change.arrival(), Follower{told});
        }
    }
}

void Leader::propose(const Availability& availability) {
    const Group& group = availability.group;
    const Lead& lead = leads_.at(group.id);
    report(group); // A voter needs the decided steps that ours follow on.
    if (lead.last <= availability.agreed.position) {
        return;
    }
    const Run open = voter_.vote(group.id).run;
    for (const NodeId& node : choose_voters(availability, lead)) {
        Follower& follower = leads_.edit(group.id).followers[node];
        if (const Position held = std::max(follower.sent, availability.agreed.position);
            held < lead.last) {
            const Proposal proposal{lead.term, {held + 1, open.after(held)}};
            sender_.send(group, node, proposal, kind_of(proposal.run.steps));
            follower.sent = lead.last;
        }
    }
}

/// Others are asked in their place. If there are none, the channel gets one time-out to repeat what
/// was lost before we do.
void Leader::pass_over_silent(const Availability& availability, Lead& lead) {
    for (const NodeId& node : choose_voters(availability, lead)) {
        Follower& follower = lead.followers[node];
        if (lead.best ? follower.has_promised : follower.accepted > availability.agreed.position) {
            continue;
        }
        if (follower.misses++ > 0) {
            follower.sent = follower.accepted;
            follower.is_canvassed = follower.has_promised;
        }
        sender_.inquire(availability.group, node);
    }
}

void Leader::count_votes(const Availability& availability) {
    const Lead& lead = leads_.at(availability.group.id);
    if (lead.best || lead.last <= availability.agreed.position) {
        return;
    }
    const std::set<NodeId> lost = gone(availability.group.id);
    std::vector<Position> accepted{lead.last};
    for (const auto& [node, follower] : lead.followers) {
        accepted.push_back(lost.contains(node) ? 0 : follower.accepted);
    }
    std::ranges::sort(accepted, std::greater());
    const std::size_t needed = others_needed(availability, lead);
    if (const Position decided = needed < accepted.size() ? accepted[needed] : 0;
        decided > availability.agreed.position) {
        sender_.end(availability.group.id, Wait::votes);
        voter_.commit(availability.group, lead.term, decided);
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
