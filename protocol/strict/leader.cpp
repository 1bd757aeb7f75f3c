#include "protocol/strict/leader.hpp"

#include "protocol/strict/soundness.hpp"

namespace gcs::protocol::strict {
namespace {

using Wait = Courier::Wait;

/// The coordinator stays while it can, even if it moves. Otherwise we take its place.
Step view_change(const Attendance& room, std::vector<Motion> motions) {
    Step step{.motions = std::move(motions)};
    Lineup next = room.lineup;
    next.apply(step);
    const MemberId incumbent = room.lineup.seats.at(room.lineup.coordinator).member();
    const auto claim = [&](const Seat& seat) {
        const bool will_be_present = room.group.is_present(seat.node) &&
                                     (seat.since == next.position || room.is_present(seat.node));
        return std::tuple(!seat.is_out, will_be_present,
                          seat.member() == incumbent && room.is_present(room.coordinator()),
                          seat.node == room.self);
    };
    if (!next.seats.empty()) {
        step.seat = next.index_of(std::ranges::max_element(next.seats, {}, claim)->node);
    }
    return step;
}

/// No voter would accept it, so a leader that took it up could never end the view.
bool has_forged_deed(const Group& group, const Run& run) {
    return run.changes_view() &&
           std::ranges::any_of(run.steps.back().motions.value(), [&group](const Motion& motion) {
               const Entry* author = group.view.find(motion.node);
               return author != nullptr && is_forged(motion, group.id, author->node.key);
           });
}

} // namespace

Leader::Leader(Context& context, Courier& courier, History& history, Voter& voter,
               const Docket& docket)
    : context_(context), courier_(courier), history_(history), voter_(voter), docket_(docket),
      leads_(context.ledger, "strict leads"), rescues_(context.ledger, "strict rescues") {}

std::set<NodeId> Leader::gone(const GroupId& group) const {
    return rescues_.contains(group) ? rescues_.at(group) : std::set<NodeId>();
}

void Leader::receive(const Attendance& room, const NodeId& from, const Promise& promise) {
    const Lead* known = leads_.find(room.group.id);
    if (known == nullptr || known->term != promise.term || !known->best ||
        !(room.lineup.has_in_view(from) || promise.term.ballot().is_rescue) ||
        has_forged_deed(room.group, promise.run)) {
        return;
    }
    if (promise.run.first > room.lineup.position + 1) {
        history_.fall_behind(room.group, from, promise.run.first - 1);
        return;
    }
    Lead& lead = leads_.edit(room.group.id);
    lead.followers[from] = {
        .told = promise.run.first - 1, .is_canvassed = true, .has_promised = true};
    const auto weight = [](const Promise& any) {
        return std::pair(any.accepted_in, any.run.last());
    };
    if (weight(promise) > weight(lead.best.value())) {
        lead.best = promise;
    }
}

void Leader::receive(const Attendance& room, const NodeId& from, const Acceptance& acceptance) {
    const Lead* known = leads_.find(room.group.id);
    if (known == nullptr || known->term != acceptance.term || acceptance.position > known->last ||
        !(room.lineup.has_in_view(from) || acceptance.term.ballot().is_rescue)) {
        return;
    }
    Follower& follower = leads_.edit(room.group.id).followers[from];
    follower.accepted = std::max(follower.accepted, acceptance.position);
    follower.sent = std::max(follower.sent, follower.accepted);
    follower.misses = 0;
    if (is_decided_by_two(room.lineup, acceptance.term, voter_.vote(room.group.id).run)) {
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

void Leader::settle(const Attendance& room) {
    const GroupId& id = room.group.id;
    if (rescues_.contains(id) && (room.has_majority(gone(id)) || room.own() == nullptr)) {
        rescues_.erase(id);
    }
    if (const Lead* lead = leads_.find(id);
        lead != nullptr && (lead->term.ballot().is_rescue != rescues_.contains(id) ||
                            (!rescues_.contains(id) && !room.votes()))) {
        leads_.erase(id);
    }
    seek_lead(room);
    if (leads_.contains(id) && (room.has_majority() || rescues_.contains(id))) {
        drive(room);
    } else {
        courier_.end(id, Wait::votes);
        courier_.end(id, Wait::more_motions);
    }
    // Even with no majority present: the last vote of one that leaves comes with its farewell.
    if (leads_.contains(id)) {
        count_votes(room);
    }
}

/// The heir of a failed coordinator stands at once. All others stand only after a wait, each longer
/// than that of the one before. It doubles with each round, since a ballot that has long messages
/// to recover can take hours, and candidates would otherwise unseat each other for ever.
void Leader::seek_lead(const Attendance& room) {
    const Group& group = room.group;
    const bool is_rescuer = rescues_.contains(group.id);
    if (leads_.contains(group.id) || !(is_rescuer || (room.votes() && room.has_majority()))) {
        courier_.end(group.id, Wait::decision);
        return;
    }
    const Promise own = voter_.vote(group.id);
    const Ballot promised = own.term.ballot();
    if (!is_rescuer && promised.is_first() && room.coordinator() == room.self) {
        begin(room, promised);
        return;
    }
    const bool is_adrift =
        is_rescuer || !promised.is_first() || !room.is_present(room.coordinator());
    // One that goes away hands the lead on itself, and one that we do not know may be new.
    const bool has_failed = group.view.find(room.coordinator()) != nullptr &&
                            !group.note_of(room.coordinator()).away_until;
    const bool is_first_in_line =
        is_rescuer ? !promised.is_rescue
                   : promised.is_first() && has_failed && room.leader() == room.self;

    const auto rank = std::ranges::find(room.present, room.self) - room.present.begin();
    constexpr std::uint32_t most_doublings = 10;
    const int delays = (8 + 4 * static_cast<int>(rank))
                       << (std::clamp(promised.round, 1U, most_doublings + 1) - 1);
    const bool is_overdue =
        courier_.follow(group, Wait::decision, is_adrift || !own.run.steps.empty(), delays) > 0;
    if (is_adrift && (is_first_in_line || is_overdue)) {
        begin(room, {promised.round + 1, is_rescuer, room.lineup.index_of(room.self)});
    } else if (is_overdue) {
        history_.ask(group, room.coordinator());
        courier_.inquire(group, room.coordinator());
    }
}

void Leader::begin(const Attendance& room, const Ballot& ballot) {
    const GroupId& id = room.group.id;
    const Term term = Term::of(room.lineup.view, ballot);
    voter_.promise(id, term);
    const Promise own = voter_.vote(id);
    Lead& lead =
        leads_.edit(id) = {term, ballot.is_first() ? own.run.last() : room.lineup.position};
    if (!ballot.is_first()) {
        lead.best = own;
    }
    for (const Seat& seat : room.lineup.seats) {
        if (!seat.is_out && seat.node != room.self) {
            lead.followers[seat.node].told = room.lineup.position;
        }
    }
    courier_.end(id, Wait::decision);
    courier_.end(id, Wait::votes);
    courier_.end(id, Wait::more_motions);
}

void Leader::drive(const Attendance& room) {
    const GroupId& id = room.group.id;
    const auto advance = [&] {
        if (leads_.at(id).best) {
            canvass(room, leads_.edit(id));
        }
        if (!leads_.at(id).best) {
            extend(room);
            propose(room);
        }
    };
    advance();
    const bool is_waiting = leads_.at(id).best || leads_.at(id).last > room.lineup.position;
    if (courier_.follow(room.group, Wait::votes, is_waiting, 4) > 0) {
        pass_over_silent(room, leads_.edit(id));
        advance();
    }
}

/// Those who are to be asked: all that cost nothing, and as many more as make a majority with us.
std::vector<NodeId> Leader::choose_voters(const Attendance& room, const Lead& lead) const {
    if (lead.term.ballot().is_rescue) {
        std::set<NodeId> left = room.group.others_with(Status::up, room.self);
        left.merge(room.group.others_with(Status::down, room.self));
        std::erase_if(
            left, [lost = gone(room.group.id)](const NodeId& node) { return lost.contains(node); });
        return {left.begin(), left.end()};
    }
    std::vector<NodeId> others = room.present;
    std::erase(others, room.self);
    std::ranges::stable_sort(others, {}, [&](const NodeId& node) {
        // A snapshot can bring seats that the view did not have when our lead began.
        const Follower follower =
            lead.followers.contains(node) ? lead.followers.at(node) : Follower();
        return std::tuple(follower.misses, !courier_.is_free(node),
                          !follower.has_promised && follower.sent == 0, !follower.is_canvassed);
    });
    std::vector<NodeId> chosen;
    for (const NodeId& node : others) {
        if (chosen.size() + 1 < room.lineup.majority() || courier_.is_free(node)) {
            chosen.push_back(node);
        }
    }
    return chosen;
}

std::size_t Leader::others_needed(const Attendance& room, const Lead& lead) const {
    return lead.term.ballot().is_rescue ? choose_voters(room, lead).size()
                                        : room.lineup.majority() - 1;
}

void Leader::canvass(const Attendance& room, Lead& lead) {
    const std::vector<NodeId> voters = choose_voters(room, lead);
    std::size_t promises = 0;
    for (const NodeId& node : voters) {
        Follower& follower = lead.followers.try_emplace(node, Follower{lead.last}).first->second;
        promises += follower.has_promised ? 1 : 0;
        if (!std::exchange(follower.is_canvassed, true)) {
            courier_.send(room.group, node, Candidacy{lead.term, room.lineup.position});
        }
    }
    if (promises < others_needed(room, lead)) {
        return;
    }
    Run run{room.lineup.position + 1, lead.best.value().run.after(room.lineup.position)};
    if (!run.changes_view()) {
        run.steps.push_back(view_change(room, docket_.motions(room, gone(room.group.id))));
    }
    lead.best.reset();
    put_forward(room.group.id, lead, run);
    courier_.end(room.group.id, Wait::votes);
}

/// Adds what has been asked for, unless our proposals end the view already.
void Leader::extend(const Attendance& room) {
    const GroupId& id = room.group.id;
    const Run open = voter_.vote(id).run;
    if (open.changes_view()) {
        courier_.end(id, Wait::more_motions);
        return;
    }
    Lineup ahead = room.lineup;
    for (const Step& step : open.steps) {
        ahead.apply(step);
    }
    Run run{ahead.position + 1,
            docket_.messages(id, ahead, limits::undecided_messages - open.steps.size())};
    const std::vector<Motion> motions = docket_.motions(room, {});
    const bool hands_on = !room.is_present(room.self) && !room.present.empty();
    if (!awaits_more(room, motions) && (!motions.empty() || hands_on)) {
        run.steps.push_back(view_change(room, motions));
    }
    if (!run.steps.empty()) {
        put_forward(id, leads_.edit(id), run);
    }
}

/// Joins and moves wait a little for those that are plainly about to follow, and share a change.
bool Leader::awaits_more(const Attendance& room, const std::vector<Motion>& motions) {
    const auto is_about_to_ask = [&](const NodeId& node) {
        return room.lineup.find(node) == nullptr &&
               std::ranges::count(motions, node, &Motion::arrival) == 0 &&
               room.group.changed_within(own_member(node), context_.timers().flag(),
                                         context_.now) &&
               room.group.note_of(node).up_since > context_.now - context_.timers().flag();
    };
    if (motions.empty() || !room.is_present(room.self) ||
        !std::ranges::all_of(motions, &Motion::brings_a_node) ||
        std::ranges::none_of(room.group.others_with(Status::up, room.self), is_about_to_ask)) {
        courier_.end(room.group.id, Wait::more_motions);
        return false;
    }
    return !courier_.has_passed(room.group.id, Wait::more_motions, context_.timers().founding());
}

void Leader::put_forward(const GroupId& group, Lead& lead, const Run& run) {
    voter_.accept(group, lead.term, run);
    lead.last = run.last();
    for (const Motion& motion : run.steps.back().motions.value_or(std::vector<Motion>())) {
        if (motion.brings_a_node() && motion.arrival() != context_.id()) {
            const Position told =
                docket_.position_from(group, motion.node).value_or(history_.position(group));
            lead.followers.try_emplace(motion.arrival(), Follower{told});
        }
    }
}

void Leader::propose(const Attendance& room) {
    const Group& group = room.group;
    const Lead& lead = leads_.at(group.id);
    report(group); // A voter needs the decided steps that ours follow on.
    if (lead.last <= room.lineup.position) {
        return;
    }
    const Run open = voter_.vote(group.id).run;
    for (const NodeId& node : choose_voters(room, lead)) {
        Follower& follower = leads_.edit(group.id).followers[node];
        if (const Position held = std::max(follower.sent, room.lineup.position); held < lead.last) {
            const Proposal proposal{lead.term, {held + 1, open.after(held)}};
            courier_.send(group, node, proposal, kind_of(proposal.run.steps));
            follower.sent = lead.last;
        }
    }
}

/// Others are asked in their place. If there are none, the channel gets one time-out to repeat what
/// was lost before we do.
void Leader::pass_over_silent(const Attendance& room, Lead& lead) {
    for (const NodeId& node : choose_voters(room, lead)) {
        Follower& follower = lead.followers[node];
        if (lead.best ? follower.has_promised : follower.accepted > room.lineup.position) {
            continue;
        }
        if (follower.misses++ > 0) {
            follower.sent = follower.accepted;
            follower.is_canvassed = follower.has_promised;
        }
        courier_.inquire(room.group, node);
    }
}

void Leader::count_votes(const Attendance& room) {
    const Lead& lead = leads_.at(room.group.id);
    if (lead.best || lead.last <= room.lineup.position) {
        return;
    }
    const std::set<NodeId> lost = gone(room.group.id);
    std::vector<Position> accepted{lead.last};
    for (const auto& [node, follower] : lead.followers) {
        accepted.push_back(lost.contains(node) ? 0 : follower.accepted);
    }
    std::ranges::sort(accepted, std::greater());
    const std::size_t needed = others_needed(room, lead);
    if (const Position decided = needed < accepted.size() ? accepted[needed] : 0;
        decided > room.lineup.position) {
        courier_.end(room.group.id, Wait::votes);
        voter_.commit(room.group, lead.term, decided);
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
