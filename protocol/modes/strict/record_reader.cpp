#include "protocol/modes/strict/record_reader.hpp"

#include "common/overloaded.hpp"

namespace gcs::protocol::strict {
namespace {

/// A node for which this many records are queued gets no more on request. It asks again later.
constexpr std::size_t longest_backlog_to_answer = 64;

/// Whether this short record can draw a long answer: all the kept steps, or a member's state.
bool asks_for_much(const Record& record, const Group& group, const AgreedState& agreed) {
    if (const auto* proposal = std::get_if<Proposal>(&record)) {
        return proposal->term.view < agreed.view || !group.is_member();
    }
    return std::holds_alternative<Lag>(record) || std::holds_alternative<Candidacy>(record) ||
           std::holds_alternative<Readiness>(record);
}

} // namespace

/// No record waits for our welcome, which may be behind it in the stream. A record that comes too
/// early is dropped, and what is needed is asked for again.
bool RecordReader::take_record(const StreamId& from, ByteView bytes) {
    const Group* group = parts_.membership.groups().find(from.group);
    if (group == nullptr || group->mode != Mode::strict || group->has(from.peer, Status::removed)) {
        return true;
    }
    if (group->view.find(from.peer) == nullptr) {
        return !group->is_member();
    }
    const auto record = read_record(bytes);
    if (!record || (asks_for_much(*record, *group, parts_.history.agreed(from.group)) &&
                    parts_.node.outbound.backlog(from) >= longest_backlog_to_answer)) {
        ++parts_.context.drops.records;
        return true;
    }
    if (!group->is_member()) {
        receive_after_the_end(*group, from.peer, *record);
    } else if (parts_.requester.standings().contains(from.group)) {
        receive(*group, from.peer, *record);
        parts_.unsettled.insert(from.group);
    }
    return true;
}

void RecordReader::receive(const Group& group, const NodeId& from, const Record& record) {
    const GroupId& id = group.id;
    const Availability voters = parts_.availability_in(group);
    std::visit(
        Overloaded{
            [&](const Submission& submission) { parts_.inbox.file(id, from, submission); },
            [&](const Petition& petition) {
                parts_.inbox.file(id, from, petition);
                progress_.heard_of({from, id}, petition.position);
            },
            [&](const Proposal& proposal) {
                if (is_of_our_view(group, from, proposal.term, proposal.run.first - 1)) {
                    parts_.voter.receive(voters, from, proposal);
                }
            },
            [&](const Candidacy& candidacy) {
                if (is_of_our_view(group, from, candidacy.term, candidacy.position)) {
                    parts_.voter.receive(voters, from, candidacy);
                }
            },
            [&](const Rejection& rejection) {
                if (rejection.term.view == voters.agreed.view &&
                    (voters.agreed.has_in_view(from) || rejection.term.ballot().is_rescue)) {
                    parts_.voter.promise(id, rejection.term);
                }
            },
            [&](const Promise& promise) { parts_.leader.receive(voters, from, promise); },
            [&](const Acceptance& acceptance) { parts_.leader.receive(voters, from, acceptance); },
            [&](const Decision& decision) {
                parts_.voter.commit(group, decision.term, decision.run.first - 1);
                parts_.history.learn(group, from, decision.run);
            },
            [&](const Lag& lag) {
                parts_.history.answer(group, from, lag);
                parts_.leader.start_over_with(id, from);
                progress_.heard_of({from, id}, lag.position);
            },
            [&](const Snapshot& snapshot) { follower_.take_snapshot(group, from, snapshot); },
            [&](const Parting& parting) { progress_.heard_of({from, id}, parting.position); },
            [&](const Handover& handover) { parts_.arrivals.receive(voters, from, handover); },
            [&](const Readiness& readiness) { parts_.departures.receive(voters, from, readiness); },
            [&](const CallOff&) {
                parts_.departures.called_off(group, from);
                parts_.arrivals.called_off(id, from);
            },
            [&](const HandedOverMessage& handed_over) {
                parts_.arrivals.receive(id, from, handed_over);
            }},
        record);
}

/// Answers requests after we have left the group. We do not vote, but may be the only node that
/// knows how our last view ended.
void RecordReader::receive_after_the_end(const Group& group, const NodeId& from,
                                         const Record& record) {
    const auto answer = [&](const Lag& lag) {
        // A node that was down has not heard that the target of our move was let in, and would not
        // listen to it.
        if (parts_.departures.is_stopped(group.id) &&
            lag.position < parts_.history.position(group.id)) {
            parts_.membership.repair(
                {from, group.id}, {own_member(parts_.departures.find(group.id)->target.value())});
        }
        parts_.history.answer(group, from, lag);
    };
    std::visit(Overloaded{answer,
                          [&](const Proposal& proposal) { answer({proposal.run.first - 1}); },
                          [&](const Candidacy& candidacy) { answer({candidacy.position}); },
                          [&](const Readiness& readiness) {
                              parts_.history.answer(group, from, {readiness.position});
                              parts_.departures.hand_over_messages_again(group, from);
                          },
                          [](const auto&) {}},
               record);
}

/// Whether the term belongs to our latest view. If not, whichever node is behind is brought up to
/// date. `theirs` is a position that the sender has reached.
bool RecordReader::is_of_our_view(const Group& group, const NodeId& from, const Term& term,
                                  Position theirs) {
    const AgreedState& agreed = parts_.history.agreed(group.id);
    if (term.view < agreed.view) {
        parts_.history.answer(group, from, {theirs, term.ballot().is_rescue});
    } else if (term.view > agreed.view) {
        parts_.history.fall_behind(group, from, theirs);
    }
    return term.view == agreed.view && agreed.view > 0;
}

} // namespace gcs::protocol::strict
