#include "protocol/group/liveness/reconciler.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

bool directly_precedes(const Group& group, const NodeId& node, const NodeId& self) {
    const std::vector<NodeId> circle = group.circle();
    const auto place = std::ranges::find(circle, self);
    return place != circle.end() &&
           *std::prev(place == circle.begin() ? circle.end() : place) == node;
}

/// Whether the peer has entries or grants that we lack, or we have messages that it lacks.
bool needs_reply(const Summary& ours, const Summary& theirs) {
    const auto has_entry_for_us = [&ours](const auto& row) {
        const auto own = ours.rows.find(row.first);
        return own == ours.rows.end() || row.second.rank() > own->second.rank();
    };
    const auto is_ahead = [&theirs](const auto& row) {
        const auto other = theirs.rows.find(row.first);
        return other == theirs.rows.end() || row.second.position > other->second.position;
    };
    const bool has_grants_for_us = ours.grants && theirs.grants &&
                                   !std::ranges::includes(ours.grants->lists, theirs.grants->lists);
    return has_grants_for_us || std::ranges::any_of(theirs.rows, has_entry_for_us) ||
           std::ranges::any_of(ours.rows, is_ahead);
}

std::vector<MemberId> entries_lacking(const Summary& summary, const Summary& ours,
                                      const Group& group) {
    // A member that is not mentioned is not known there, or is known to have gone.
    const auto row_in = [](const Summary& any, const ShortId& member) {
        return any.rows.contains(member) ? any.rows.at(member)
                                         : Summary::Row{Summary::Row::forgotten};
    };

    std::set<MemberId> they_lack;
    for (const auto& [member, entry] : group.view.entries()) {
        const ShortId id = short_id(member);
        const Summary::Row theirs = row_in(summary, id);
        // The first entry of a guest ranks below the row of a member that is forgotten.
        const bool is_newer = (summary.rows.contains(id) && entry.rank() > theirs.rank()) ||
                              (theirs.rank() == Summary::Row::forgotten.rank() && entry.is_live());
        const bool matters = entry.status != Status::left || theirs.is_live();
        if ((is_newer && matters) ||
            (!theirs.is_live() && row_in(ours, id).position > theirs.position)) {
            they_lack.insert(member);
            // A guest's entry is of no use without that of its host, which may have gone long ago.
            if (const MemberId host = own_member(entry.node.id());
                !row_in(summary, short_id(host)).is_live()) {
                they_lack.insert(host);
            }
        }
    }
    return {they_lack.begin(), they_lack.end()};
}

} // namespace

Heartbeat Reconciler::heartbeat(const Group& group, bool is_probe) const {
    Heartbeat heartbeat{group.id, is_probe, group.digest(), progress_of(group).state(group)};
    const Mark* kept = marks_.find(group.id);
    heartbeat.mark = kept != nullptr && kept->view == heartbeat.view ? kept->mark : ProgressMark();
    if (heartbeat.mark.hops == 0) {
        heartbeat.mark.candidate = heartbeat.progress;
        heartbeat.mark.hops = progress_of(group).vouches_for(group, heartbeat.progress) ? 1 : 0;
    }
    return heartbeat;
}

void Reconciler::receive(const Group& group, const NodeId& from, const Heartbeat& heartbeat) {
    const StreamId id{from, group.id};
    const Time now = context_.now;
    progress_of(group).heard_of(id, heartbeat.progress);
    Mismatch theirs{heartbeat.view, heartbeat.progress, now, now,
                    now + context_.timers().mismatch()};
    if (const Mismatch* earlier = mismatches_.find(id);
        earlier != nullptr && !agrees(group, *earlier)) {
        theirs.since = earlier->since;
        theirs.check = earliest(earlier->check, theirs.check);
        theirs.is_repeated = earlier->is_repeated || !earlier->check;
    }
    if (agrees(group, theirs)) {
        mismatches_.erase(id);
    } else {
        mismatches_.edit(id) = theirs;
    }
    if (heartbeat.view == group.digest() && directly_precedes(group, from, context_.id())) {
        pass_mark_on(group, heartbeat.mark);
    }
}

/// How long a message may take to reach a peer. We count a message of our own from when it was
/// written, though it may have waited to share an SMS.
Duration Reconciler::time_under_way(const Group& group) const {
    return context_.timers().in_flight() + group.wait;
}

/// Whether the peer's digests match ours. Messages are under way all the time, so it is enough that
/// we were in the peer's state at about the time of its heartbeat.
bool Reconciler::agrees(const Group& group, const Mismatch& theirs) const {
    return theirs.view == group.digest() &&
           progress_of(group).agrees(group, theirs.progress,
                                     theirs.arrived - time_under_way(group));
}

/// Whether messages or view changes are still under way, in which case a difference of digests
/// proves nothing.
bool Reconciler::is_busy(const Group& group, const NodeId& node) const {
    const Duration span = context_.timers().reaction();
    return outbound_.backlog({node, group.id}) > 0 ||
           multicast_.log().count_between(group.id, context_.now - span, context_.now) > 0 ||
           std::ranges::any_of(group.notes, [&](const auto& row) {
               return group.changed_within(row.first, span, context_.now);
           });
}

void Reconciler::pass_mark_on(const Group& group, const ProgressMark& received) {
    ProgressMark mark{.stable = received.stable};
    progress_of(group).make_stable(group, received.stable);
    // Those who are down or away are not asked, and may need the messages when they return.
    const std::size_t everybody = group.recipients(context_.id()).size() + 1;
    if (group.circle().size() == everybody &&
        progress_of(group).vouches_for(group, received.candidate)) {
        if (received.hops + 1U < everybody) {
            mark.candidate = received.candidate;
            mark.hops = static_cast<std::uint16_t>(received.hops + 1);
        } else {
            mark.stable = received.candidate;
            progress_of(group).make_stable(group, mark.stable);
        }
    }
    marks_.edit(group.id) = {group.digest(), mark};
}

void Reconciler::receive(const Group& group, const NodeId& from, const Summary& summary) {
    Summary ours = summarise(group, true);
    if (!summary.rows.contains(short_id(own_member(from)))) {
        auto& had = ours.had.emplace();
        for (const auto& [member, row] : ours.rows) {
            if (row.position > 0 && group.locates_at(member, from)) {
                had[member] = multicast_.sequencer().had_of({group.id, member});
            }
        }
    }
    membership_.repair({from, group.id}, entries_lacking(summary, ours, group),
                       group.roles && summary.grants
                           ? membership_.grants().lacking_in(group, *summary.grants)
                           : std::vector<GrantList>());
    // The reply goes before any request for messages, so that we know who the authors are by the
    // time we are answered. It is queued only once, or a node that is out of money would later pay
    // for a reply to each repeat.
    if (!summary.is_reply && needs_reply(ours, summary)) {
        if (Bytes reply = encode_record(ours); !outbound_.is_queued({from, group.id}, reply)) {
            outbound_.enqueue({from, group.id}, std::move(reply), Outbound::Kind::repair);
        }
    }

    for (const auto& [member, row] : summary.rows) {
        const Entry* entry = group.view.find(member);
        if (entry == nullptr && row.rank() == Summary::Row::forgotten.rank()) {
            follow_unknown(group, member, std::min(row.position, group.last_permitted(member)));
        } else if (entry != nullptr && entry->status != Status::removed) {
            unknown_authors_.erase({group.id, member});
            multicast_.gaps.want(group, member, row.position, from);
        }
    }
    for (const auto& [member, had] : summary.had.value_or(std::map<ShortId, RunSpans>())) {
        if (group.locates_at(member, context_.id())) {
            multicast_.renumber_displaced(group, member, had);
        }
    }
}

/// Waits for an author who is not in our view, and in the end reports a gap. The author may have
/// come and gone while its news did not reach us. Its entry, and then its messages, come with the
/// summaries of a member that has them, which takes a turn of the circle.
void Reconciler::follow_unknown(const Group& group, const ShortId& author, MessageNumber position) {
    const Author key{group.id, author};
    const Sequencer& sequencer = multicast_.sequencer();
    if (position <= sequencer.position(key)) {
        return;
    }
    if (!unknown_authors_.contains(key)) {
        unknown_authors_.trim(limits::view_entries - 1, std::identity());
        unknown_authors_.edit(key) = context_.now;
    }
    const Duration turn = group.heartbeat * static_cast<int>(group.circle().size() + 1);
    // Anybody can make up authors, and each takes a row for good.
    if (unknown_authors_.at(key) + turn <= context_.now &&
        (sequencer.position(key) > 0 ||
         sequencer.positions(group.id).size() < limits::view_entries)) {
        unknown_authors_.erase(key);
        multicast_.give_up_unknown(group, author, position);
    }
}

void Reconciler::ask_for_summary(const Group& group, const NodeId& node) {
    if (Bytes record = encode_record(summarise(group, false));
        group.is_member() && !outbound_.is_queued({node, group.id}, record)) {
        outbound_.enqueue({node, group.id}, std::move(record), Outbound::Kind::repair);
    }
}

void Reconciler::ask_for_refresh(const Group& group, const NodeId& node) {
    Summary summary = summarise(group, false);
    summary.rows.erase(short_id(own_member(context_.id())));
    outbound_.enqueue({node, group.id}, encode_record(summary), Outbound::Kind::repair);
}

Summary Reconciler::summarise(const Group& group, bool is_reply) const {
    Summary summary{group.entry_of(context_.id()).incarnation, is_reply};
    for (const auto& [member, position] : multicast_.sequencer().positions(group.id)) {
        summary.rows[member] = {Summary::Row::forgotten, position};
    }
    for (const auto& [member, entry] : group.view.entries()) {
        const ShortId id = short_id(member);
        if (entry.status == Status::removed) {
            summary.rows.erase(id);
        } else if (entry.is_live() || summary.rows.contains(id)) {
            static_cast<Version&>(summary.rows[id]) = entry;
        }
    }
    if (group.roles) {
        summary.grants = membership_.grants().summarise(group);
    }
    return summary;
}

void Reconciler::expire() {
    const Time now = context_.now;
    for (const StreamId& id : mismatches_.keys_due(&Mismatch::check, now)) {
        const Group* group = membership_.joined(id.group);
        const Mismatch theirs = mismatches_.at(id);
        mismatches_.erase(id);
        if (group == nullptr || !group->has(id.peer, Status::up) || agrees(*group, theirs)) {
            continue;
        }
        // Messages that cross reach each node in another order, so their states need never meet.
        const Duration span = time_under_way(*group);
        if (!theirs.is_repeated && theirs.view == group->digest() &&
            multicast_.log().count_between(id.group, theirs.arrived - span, theirs.arrived + span) >
                1) {
            (mismatches_.edit(id) = theirs).check.reset();
            continue;
        }
        // A group that is always busy must be repaired too, so the wait has a limit.
        const Duration patience = std::max(group->heartbeat, context_.timers().memory() / 4);
        if (!is_busy(*group, id.peer) ||
            (now >= theirs.since + patience && outbound_.backlog(id) == 0)) {
            outbound_.enqueue(id, encode_record(summarise(*group, false)), Outbound::Kind::repair);
        } else {
            (mismatches_.edit(id) = theirs).check = now + context_.timers().reaction();
        }
    }
}

} // namespace gcs::protocol
