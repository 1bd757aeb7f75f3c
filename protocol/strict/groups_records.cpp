// Which part of a strict group gets each record.

#include "common/overloaded.hpp"
#include "protocol/strict/groups.hpp"

namespace gcs::protocol::strict {
namespace {

/// A node for which so many records are queued gets no more on request. It asks again in time.
constexpr std::size_t longest_backlog_to_answer = 64;

/// Whether these few bytes can be answered with all the steps that we keep, or a member's state.
bool asks_for_much(const Record& record, const Group& group, const Lineup& lineup) {
    if (const auto* proposal = std::get_if<Proposal>(&record)) {
        return proposal->term.view < lineup.view || !group.is_member();
    }
    return std::holds_alternative<Lag>(record) || std::holds_alternative<Candidacy>(record) ||
           std::holds_alternative<Readiness>(record);
}

} // namespace

/// None waits for a welcome, which may be behind it: what is needed is asked for again.
bool Groups::take_record(const StreamId& from, ByteView bytes) {
    const Group* group = membership_.groups().find(from.group);
    if (group == nullptr || !group->is_strict() || group->has(from.peer, Status::removed)) {
        return true;
    }
    if (group->view.find(from.peer) == nullptr) {
        return !group->is_member();
    }
    const auto record = read_record(bytes);
    if (!record || (asks_for_much(*record, *group, history_.lineup(from.group)) &&
                    outbound_.backlog(from) >= longest_backlog_to_answer)) {
        ++context_.drops.records;
        return true;
    }
    if (!group->is_member()) {
        receive_after_the_end(*group, from.peer, *record);
    } else if (petitioner_.standings().contains(from.group)) {
        receive(*group, from.peer, *record);
        unsettled_.insert(from.group);
    }
    return true;
}

/// If not, whichever of us is behind is brought up to date. `theirs` is a step that they have.
bool Groups::is_of_our_view(const Group& group, const NodeId& from, const Term& term,
                            Position theirs) {
    const Lineup& lineup = history_.lineup(group.id);
    if (term.view < lineup.view) {
        history_.answer(group, from, {theirs, term.ballot().is_rescue});
    } else if (term.view > lineup.view) {
        history_.fall_behind(group, from, theirs);
    }
    return term.view == lineup.view && lineup.view > 0;
}

void Groups::receive(const Group& group, const NodeId& from, const Record& record) {
    const GroupId& id = group.id;
    const Attendance room = attendance(group);
    std::visit(
        Overloaded{[&](const Submission& submission) { docket_.file(id, from, submission); },
                   [&](const Petition& petition) {
                       docket_.file(id, from, petition);
                       heard_of({from, id}, petition.position);
                   },
                   [&](const Proposal& proposal) {
                       if (is_of_our_view(group, from, proposal.term, proposal.run.first - 1)) {
                           voter_.receive(room, from, proposal);
                       }
                   },
                   [&](const Candidacy& candidacy) {
                       if (is_of_our_view(group, from, candidacy.term, candidacy.position)) {
                           voter_.receive(room, from, candidacy);
                       }
                   },
                   [&](const Rejection& rejection) {
                       if (rejection.term.view == room.lineup.view &&
                           (room.lineup.has_in_view(from) || rejection.term.ballot().is_rescue)) {
                           voter_.promise(id, rejection.term);
                       }
                   },
                   [&](const Promise& promise) { leader_.receive(room, from, promise); },
                   [&](const Acceptance& acceptance) { leader_.receive(room, from, acceptance); },
                   [&](const Decision& decision) {
                       voter_.commit(group, decision.term, decision.run.first - 1);
                       history_.learn(group, from, decision.run);
                   },
                   [&](const Lag& lag) {
                       history_.answer(group, from, lag);
                       leader_.start_over_with(id, from);
                       heard_of({from, id}, lag.position);
                   },
                   [&](const Snapshot& snapshot) { take_snapshot(group, from, snapshot); },
                   [&](const Parting& parting) { heard_of({from, id}, parting.position); },
                   [&](const Handover& handover) { arrivals_.receive(room, from, handover); },
                   [&](const Readiness& readiness) { departures_.receive(room, from, readiness); },
                   [&](const CallOff&) {
                       departures_.called_off(group, from);
                       arrivals_.called_off(id, from);
                   },
                   [&](const Bequest& bequest) { arrivals_.receive(id, from, bequest); }},
        record);
}

/// We vote no more, but may be the only one left who knows how our last view has ended.
void Groups::receive_after_the_end(const Group& group, const NodeId& from, const Record& record) {
    std::visit(Overloaded{[&](const Lag& lag) { history_.answer(group, from, lag); },
                          [&](const Proposal& proposal) {
                              history_.answer(group, from, {proposal.run.first - 1});
                          },
                          [&](const Candidacy& candidacy) {
                              history_.answer(group, from, {candidacy.position});
                          },
                          [&](const Readiness& readiness) {
                              history_.answer(group, from, {readiness.position});
                              departures_.bequeath_again(group, from);
                          },
                          [](const auto&) {}},
               record);
}

} // namespace gcs::protocol::strict
