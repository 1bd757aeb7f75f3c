#include "protocol/group/liveness/absentees.hpp"

#include "protocol/group/roster_protocol.hpp"

#include "common/ranges.hpp"
#include "protocol/group/plausibility.hpp"

namespace gcs::protocol {
namespace {

/// The members that are present, and have been since before the absentee went down.
std::vector<NodeId> present_since_before(const Group& group, const NodeId& absentee) {
    return those_of(group.circle(), [&](const NodeId& node) {
        return group.note_of(node).up_since <= group.note_of(absentee).when;
    });
}

/// Whether we may be in the smaller half of a partition. Of two halves that have lost each other,
/// at least one finds this true.
bool may_be_smaller_half(const Group& group, const NodeId& absentee) {
    const auto is_down = [](const Entry& entry) {
        return entry.status == Status::down && !entry.guest;
    };
    return std::ranges::count_if(std::views::values(group.view.entries()), is_down) >=
           std::ssize(present_since_before(group, absentee));
}

/// The time until an absentee is probed again, which doubles up to eight days by default. The
/// smaller half of a partition stays under one day, so that the halves meet within a day of the
/// partition's end.
Duration probe_interval(const Group& group, const NodeId& absentee, unsigned probes) {
    constexpr unsigned most_doublings = 5;
    constexpr Duration under_a_day = std::chrono::hours(22);
    const Duration doubled = group.heartbeat * (1 << std::min(probes, most_doublings));
    return may_be_smaller_half(group, absentee)
               ? std::min(doubled, std::max(under_a_day, group.heartbeat))
               : doubled;
}

/// Whether this node is to send the probe. Members take turns, since the absentee does not know
/// those who joined after it went. The smaller half of a partition cannot afford a missed turn, so
/// there a member that the absentee knows takes them all.
bool is_turn_of(const NodeId& self, const Group& group, const NodeId& absentee, unsigned probes) {
    const std::vector<NodeId> known = present_since_before(group, absentee);
    if (!known.empty() && known.front() == self && may_be_smaller_half(group, absentee)) {
        return true;
    }
    const std::vector<NodeId> circle = group.circle();
    return !circle.empty() && circle[probes % circle.size()] == self;
}

} // namespace

void Absentees::entry_changed(const Group& group, const Entry& entry) {
    const StreamId id{entry.node.id(), group.id};
    if (id.peer == context_.id()) {
        return;
    }
    absent_.erase(id);
    if (entry.status == Status::down) {
        const Note& note = group.note_of(id.peer);
        absent_.edit(id) = {.notice_due = note.source == context_.id(),
                            .drop = note.dropped
                                        ? Deadline()
                                        : context_.now + context_.timers().drop(group.heartbeat),
                            .probe = context_.now + group.heartbeat};
    }
}

bool Absentees::may_answer(const Group& group, const NodeId& node) {
    const StreamId id{node, group.id};
    if (absent_.contains(id) && absent_.at(id).quiet_until > context_.now) {
        return false;
    }
    // A removed member is told once, in case it missed the news, and then gets nothing more.
    // One that has left and will not believe it is told ever more rarely.
    Absent& absent = absent_.edit(id);
    const unsigned times_told = group.has(node, Status::left) ? absent.reminders++ : 0;
    absent.quiet_until = group.has(node, Status::removed)
                             ? Time::max()
                             : context_.now + context_.timers().patience(times_told);
    return true;
}

void Absentees::correct(const Group& group, const NodeId& node) {
    if (!group.is_member()) {
        if (group.entry_of(node).is_live() && may_answer(group, node)) {
            membership_.tell_of({node, group.id}, own_member(context_.id()));
        }
    } else if (group.roles && !group.entry_of(node).is_live()) {
        // A notice has no room for the signature without which the node would not believe us.
        if (may_answer(group, node)) {
            membership_.tell_of({node, group.id}, own_member(node));
        }
    } else if (may_answer(group, node)) {
        absent_.edit({node, group.id}).notice_due = true;
    }
}

void Absentees::receive(const Group& group, const NodeId& from, const Notice& notice) {
    if (!notice.version.is_sound() ||
        !is_plausible(notice.version, group.view.find(context_.id()))) {
        ++context_.drops.records;
        return;
    }
    // The notice is about a membership whose welcome never came, and our own entry is older.
    if (!group.is_member() && notice.version.rank() > group.entry_of(context_.id()).rank()) {
        return;
    }
    if (!group.is_member() || !group.entry_of(from).is_live()) {
        correct(group, from);
        return;
    }
    const MemberId self = own_member(context_.id());
    Entry claimed = group.view.at(self);
    static_cast<Version&>(claimed) = notice.version;
    const bool news = claimed.rank() > group.view.at(self).rank() ||
                      group.ends_membership(context_.id(), claimed);
    if (news) {
        if (notice.dropped) {
            away_too_long(group);
        }
        membership_.merge({from, group.id}, {.entries = {claimed}});
    }
    if (!group.is_member()) {
        return;
    }
    const bool is_down = group.has(from, Status::down);
    if (is_down) {
        membership_.tell_own_entry({from, group.id});
    } else if (!news && !group.changed_within(self, context_.timers().reaction(), context_.now)) {
        membership_.repair({from, group.id}, {self});
    }
    // Only a notice that we are down starts a reunion. If the sender takes us to have left, so do
    // the other members, and each of their notices would start one.
    if (notice.version.status == Status::down &&
        (is_down || (news && group.note_of(from).up_since == context_.now))) {
        reunite(group);
    }
}

/// Sends a notice to every member that is down. Two nodes had each declared the other down, so the
/// group was split, and the rest may be reachable as well. Our entry shares its SMS with the
/// notice, or each member would have to ask for it.
void Absentees::reunite(const Group& group) {
    for (const NodeId& node : group.others_with(Status::down, context_.id())) {
        if (may_answer(group, node)) {
            absent_.edit({node, group.id}).notice_due = true;
            membership_.tell_own_entry({node, group.id});
        }
    }
}

void Absentees::away_too_long(const Group& group) {
    const Incarnation incarnation = group.entry_of(context_.id()).incarnation;
    if (!dropped_in_.contains(group.id) || dropped_in_.at(group.id) != incarnation) {
        dropped_in_.edit(group.id) = incarnation;
        membership_.mode_of(group).progress().note_dropped(group);
    }
}

std::vector<StreamId> Absentees::notices_due() const {
    std::vector<StreamId> due =
        absent_.keys_where([](const Absent& absent) { return absent.notice_due; });
    std::erase_if(due, [this](const StreamId& id) {
        const Group* group = membership_.joined(id.group);
        return group == nullptr || group->view.find(id.peer) == nullptr;
    });
    return due;
}

Notice Absentees::notice_for(const StreamId& id) const {
    const Group& group = membership_.groups().at(id.group);
    return {id.group, static_cast<const Version&>(group.entry_of(id.peer)),
            group.note_of(id.peer).dropped};
}

void Absentees::expire(bool connected) {
    const Time now = context_.now;
    for (const StreamId& id : absent_.keys_due(&Absent::deadline, now)) {
        const Group* group = membership_.joined(id.group);
        if (group == nullptr || !group->has(id.peer, Status::down)) {
            absent_.erase(id);
            continue;
        }
        Absent& absent = absent_.edit(id);
        if (is_due(absent.drop, now)) {
            absent.drop.reset();
            membership_.drop(id.group, id.peer);
        }
        if (is_due(absent.probe, now)) {
            absent.probe = now + probe_interval(*group, id.peer, ++absent.probes);
            absent.notice_due =
                absent.notice_due ||
                (connected && is_turn_of(context_.id(), *group, id.peer, absent.probes));
        }
    }
}

} // namespace gcs::protocol
