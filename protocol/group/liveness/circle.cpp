#include "protocol/group/liveness/circle.hpp"

namespace gcs::protocol {
namespace {

/// How many periods pass between heartbeats to a monitor that cannot hear us.
constexpr int periods_between_trials = 4;

/// Has `monitor` watch the node, or else its stand-in, which may have named one in its turn. A
/// monitor watches its stand-in instead, or it would hear from nobody, and never notice that it has
/// gone deaf or been left alone.
void assign(const Group& group, const NodeId& watched, const NodeId& monitor,
            std::map<NodeId, Circle::Followers>& all) {
    std::vector<std::pair<NodeId, NodeId>> pending{{watched, monitor}};
    while (!pending.empty()) {
        const auto [node, candidate] = pending.back();
        pending.pop_back();
        Circle::Followers& next = all[node];
        const auto stand_in = group.stand_in(candidate, node);
        // If stand-ins name each other, the last one has to watch all the same.
        if (!stand_in || stand_in == candidate || next.out_of_reach.contains(*stand_in)) {
            next.watching.insert(candidate);
            next.hearing.insert(candidate);
        } else if (next.out_of_reach.insert(candidate).second) {
            pending.emplace_back(node, *stand_in);
            pending.emplace_back(*stand_in, candidate);
        }
    }
}

} // namespace

void Circle::arrange(const GroupId& id, bool founding) {
    const Group* group = membership_.joined(id);
    monitor_.end_inquiries(id);
    const std::set<NodeId> watched_before = monitor_.watched(id);
    std::set<NodeId> watched;
    if (group == nullptr) {
        rings_.erase(id);
        set_monitors(id, {}, {}, {});
    } else {
        const std::set<NodeId> back = end_absences(*group);
        const std::set<NodeId> arrived = note_arrivals(*group, founding);
        // Everybody in a new group has just been heard. The first heartbeat is a little early,
        // since the last welcome may leave well after the first.
        const Duration first =
            group->heartbeat - std::min(group->heartbeat / 2, context_.timers().flag());
        const Neighbours around = neighbours(*group);
        set_monitors(id, around, group->heartbeat, founding ? first : Duration());
        if (arrived.contains(context_.id()) && !founding) {
            hasten(id, {});
        }
        watched = around.watched;
        for (const NodeId& node : watched) {
            // A node that said when it would be back gets a whole period to switch on.
            const bool on_trust = founding || back.contains(node);
            if (!watched_before.contains(node) || arrived.contains(node)) {
                monitor_.watch({node, id}, group->heartbeat,
                               on_trust ? context_.now + context_.timers().delay()
                                        : channels_.last_heard(node));
            }
        }
    }
    for (const NodeId& node : watched_before) {
        if (!watched.contains(node)) {
            monitor_.stop_watching({node, id});
        }
    }
}

/// Ends the absences whose time is over, and returns those nodes.
std::set<NodeId> Circle::end_absences(const Group& group) {
    std::set<NodeId> back;
    for (const auto& [member, note] : group.notes) {
        if (is_due(note.away_until, context_.now)) {
            const NodeId node = group.view.at(member).node.id();
            back.insert(node);
            membership_.end_absence(group.id, node);
        }
    }
    return back;
}

/// Returns the nodes that have joined or returned since the circle was last arranged.
std::set<NodeId> Circle::note_arrivals(const Group& group, bool founding) {
    Ring& ring = rings_.edit(group.id);
    const std::map<NodeId, Incarnation> before = std::exchange(ring.known, {});
    std::set<NodeId> arrived;
    ring.review.reset();
    for (const auto& [member, entry] : group.view.entries()) {
        if (entry.status != Status::up || entry.guest) {
            continue;
        }
        const NodeId node = entry.node.id();
        const Note& note = group.notes.at(member);
        ring.known[node] = entry.incarnation;
        ring.review = earliest(ring.review, note.away_until);
        if (note.up_since == note.when &&
            (!before.contains(node) || before.at(node) != entry.incarnation)) {
            arrived.insert(node);
            if (before.size() > 1 && !founding) {
                ring.temporary_until[node] = context_.now + context_.timers().temporary();
            }
        }
    }
    std::erase_if(ring.temporary_until,
                  [this](const auto& row) { return row.second <= context_.now; });
    for (const auto& [node, until] : ring.temporary_until) {
        ring.review = earliest(ring.review, until);
    }
    return arrived;
}

/// The nodes after the one at `place` that it can best reach, up to the first that is not
/// temporary.
std::set<NodeId> Circle::successors(const Group& group, std::span<const Profile* const> circle,
                                    std::size_t place, Candidates candidates) const {
    std::set<NodeId> found;
    for (const Reach least : {Reach::sure, Reach::perhaps}) {
        for (std::size_t step = 1; step < circle.size(); ++step) {
            const Profile& next = *circle[(place + step) % circle.size()];
            if (next.reach_with(*circle[place]) >= least &&
                (next.address || candidates == Candidates::any)) {
                found.insert(next.id());
                if (!rings_.at(group.id).temporary_until.contains(next.id())) {
                    break;
                }
            }
        }
        if (!found.empty()) {
            break;
        }
    }
    return found;
}

/// A node with a modem is preferred as monitor: a break of IP is then not taken for a failure, and
/// a failure can still be announced. Heartbeats also go to the next node of any kind, so that the
/// progress mark goes round. If that node is not the monitor, they go by IP and are free.
std::map<NodeId, Circle::Followers> Circle::followers(const Group& group) const {
    const auto circle =
        collect(group.circle(), [&](const NodeId& node) { return &group.entry_of(node).node; });
    std::map<NodeId, Followers> all;
    for (std::size_t place = 0; place < circle.size(); ++place) {
        const std::set<NodeId> with_modem =
            successors(group, circle, place, Candidates::with_modem);
        const std::set<NodeId> any = successors(group, circle, place, Candidates::any);
        const NodeId node = circle[place]->id();
        for (const NodeId& monitor : with_modem.empty() ? any : with_modem) {
            assign(group, node, monitor, all);
        }
        Followers& next = all[node];
        std::ranges::set_difference(any, next.out_of_reach,
                                    std::inserter(next.hearing, next.hearing.end()));
    }
    return all;
}

Neighbours Circle::neighbours(const Group& group) const {
    Neighbours around;
    for (const auto& [node, next] : followers(group)) {
        if (node == context_.id()) {
            around.monitors = next.hearing;
            std::ranges::set_difference(
                next.out_of_reach, next.hearing,
                std::inserter(around.out_of_reach, around.out_of_reach.end()));
            around.monitors.insert(around.out_of_reach.begin(), around.out_of_reach.end());
        } else if (next.watching.contains(context_.id())) {
            around.watched.insert(node);
        }
    }
    return around;
}

void Circle::set_monitors(const GroupId& id, const Neighbours& around, Duration heartbeat,
                          Duration first) {
    const std::set<NodeId> before = monitors(id);
    for (const NodeId& node : before) {
        if (!around.monitors.contains(node)) {
            beats_.erase({node, id});
        }
    }
    for (const NodeId& node : around.monitors) {
        const Duration period =
            heartbeat * (around.out_of_reach.contains(node) ? periods_between_trials : 1);
        // A monitor that can hear us again is treated as a new one.
        if (before.contains(node) && beats_.at({node, id}).period <= period) {
            beats_.edit({node, id}).period = period;
            continue;
        }
        Beat& beat = beats_.edit({node, id}) = {.period = period, .is_first = true};
        if (first > Duration()) {
            beat.sent = context_.now;
            beat.next_envelope = context_.now + first;
            beat.next = context_.now + period * periods_between_heartbeats(1);
        } else if (channels_.outbound().backlog({node, id}) > 0) {
            // What is queued for the monitor serves as a heartbeat, and a heartbeat must not make a
            // welcome jump the queue.
            beat.next_envelope = context_.now + context_.timers().sms_delay;
            beat.next = context_.now + period * 3 / 4;
        } else {
            beat.due = true;
        }
    }
}

std::set<NodeId> Circle::monitors(const GroupId& group) const {
    std::set<NodeId> nodes;
    for (const auto& [id, beat] : beats_) {
        if (id.group == group && beat.period) {
            nodes.insert(id.peer);
        }
    }
    return nodes;
}

void Circle::heartbeat_from(const Group& group, const NodeId& node) {
    if (group.note_of(node).away_until) {
        membership_.end_absence(group.id, node);
    }
    const std::set<NodeId> watched_before = monitor_.watched(group.id);
    const auto& temporary = rings_.at(group.id).temporary_until;
    if (!temporary.contains(node) || !watched_before.contains(node)) {
        return;
    }
    const Time lapses = temporary.at(node);
    rings_.edit(group.id).temporary_until.erase(node);
    arrange(group.id, false);
    const std::set<NodeId> watched = monitor_.watched(group.id);
    for (const NodeId& former : watched_before) {
        // A newcomer stops being temporary by itself, so telling the former neighbour is worth an
        // SMS only if it saves a heartbeat.
        const auto heard = channels_.last_heard(former);
        if (!watched.contains(former) && heard && *heard + group.heartbeat < lapses) {
            stops_.edit({former, group.id}) = short_id(own_member(node));
        }
    }
}

void Circle::receive(const StopHeartbeats& stop) {
    std::erase_if(rings_.edit(stop.group).temporary_until, [&stop](const auto& row) {
        return short_id(own_member(row.first)) == stop.newcomer;
    });
    arrange(stop.group, false);
}

/// If our monitor asks again, our last answer was lost, and one SMS more may save an accusation.
void Circle::answer_probe(const StreamId& id) {
    const Timers timers = context_.wary_timers(id.peer);
    // On a slow network, the prober may have asked again before our answer could get there. But on
    // a network that only seems slow, silence would get us declared down.
    if (const Beat* known = beats_.find(id); context_.delays.is_surely_slow() && known != nullptr &&
                                             known->answered > context_.now - timers.excess() / 2) {
        return;
    }
    Beat& beat = beats_.edit(id);
    beat.twice = beat.period && timers.excess() == Duration() &&
                 beat.answered > context_.now - timers.retry(0);
    beat.answered = context_.now;
    beat.due = true;
}

void Circle::hasten(const GroupId& group, Duration delay) {
    for (const NodeId& node : monitors(group)) {
        Beat& beat = beats_.edit({node, group});
        beat.due = beat.due || delay == Duration();
        beat.next = beat.due ? Deadline() : earliest(beat.next, context_.now + delay);
    }
}

std::vector<StreamId> Circle::beats_due() const {
    return beats_.keys_where([](const Beat& beat) { return beat.due; });
}

std::vector<StreamId> Circle::silences() const {
    return beats_.keys_where([](const Beat& beat) { return beat.is_silent; });
}

std::vector<StreamId> Circle::heartbeats_nearly_due(const NodeId& node) const {
    std::vector<StreamId> ripe;
    for (const auto& [id, beat] : streams_of(beats_, node)) {
        if (beat.period && (beat.next <= context_.now + *beat.period * 3 / 4 ||
                            (beat.sent && *beat.sent + *beat.period / 4 <= context_.now))) {
            ripe.push_back(id);
        }
    }
    std::ranges::stable_sort(ripe, {}, [this](const StreamId& id) { return beats_.at(id).next; });
    return ripe;
}

void Circle::beat_sent(const StreamId& id) {
    const Beat* known = beats_.find(id);
    if (known == nullptr || !known->period) {
        beats_.erase(id);
        return;
    }
    const auto shared = std::ranges::count_if(
        streams_of(beats_, id.peer), [](const auto& row) { return row.second.period.has_value(); });
    Beat& beat = beats_.edit(id);
    beat.due = std::exchange(beat.twice, false);
    beat.next = context_.now + *beat.period * periods_between_heartbeats(shared);
    beat.sent = context_.now;
    beat.next_envelope = context_.now + *beat.period;
    beat.is_silent = false;
    beat.is_first.reset();
}

/// Most timers are moved only when they are up, which spares the disk a row for each group with
/// each envelope.
void Circle::envelope_sent(const NodeId& node) {
    for (const auto& [id, beat] : streams_of(beats_, node)) {
        if ((beat.next_envelope && beat.is_first) || beat.is_silent) {
            beats_.edit(id).next_envelope = context_.now + beat.period.value();
            beats_.edit(id).is_silent = false;
            beats_.edit(id).is_first.reset();
        }
    }
}

void Circle::repeat_beats(const NodeId& node, Time sent_since) {
    for (const auto& [id, beat] : streams_of(beats_, node)) {
        if (beat.sent >= sent_since) {
            beats_.edit(id).due = true;
        }
    }
}

void Circle::expire() {
    const Time now = context_.now;
    for (const GroupId& id : rings_.keys_due(&Ring::review, now)) {
        arrange(id, false);
    }
    for (const StreamId& id : beats_.keys_due(&Beat::next, now)) {
        beats_.edit(id).due = true;
        beats_.edit(id).next.reset();
    }
    for (const StreamId& id : beats_.keys_due(&Beat::next_envelope, now)) {
        Beat& beat = beats_.edit(id);
        const auto told = beat.is_first ? std::nullopt : channels_.last_told(id.peer);
        beat.is_silent = !told || *told + beat.period.value() <= now;
        beat.next_envelope = beat.is_silent ? Deadline() : *told + *beat.period;
    }
}

Deadline Circle::deadline() const {
    return earliest({rings_.first_deadline(&Ring::review), beats_.first_deadline(&Beat::next),
                     beats_.first_deadline(&Beat::next_envelope)});
}

} // namespace gcs::protocol
