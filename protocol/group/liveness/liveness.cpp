#include "protocol/group/liveness/liveness.hpp"

#include "common/overloaded.hpp"
#include "common/ranges.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {

void Liveness::receive(const Channels::Arrival& arrival) {
    const NodeId& from = arrival.from;
    if (arrival.is_sign_of_life) {
        monitor.heard_from(arrival);
        broken_routes_.heard_from(from);
    }
    for (const Signal& signal : arrival.signals) {
        const Group* group = membership_.groups().find(
            std::visit([](const auto& any) { return any.group; }, signal));
        if (group == nullptr || group->view.find(from) == nullptr) {
            continue;
        }
        std::visit(
            Overloaded{[&](const Notice& notice) { absentees_.receive(*group, from, notice); },
                       [&](const Heartbeat& heartbeat) {
                           if (arrival.is_sign_of_life) {
                               receive(*group, from, heartbeat);
                           }
                       },
                       [&](const StopHeartbeats& stop) {
                           if (group->is_member() && group->has(from, Status::up)) {
                               circle.receive(stop);
                           }
                       }},
            signal);
    }
}

void Liveness::receive(const Group& group, const NodeId& from, const Heartbeat& heartbeat) {
    if (!group.is_member() || !group.has(from, Status::up)) {
        // A plain heartbeat may just have crossed the news that one of us has gone.
        if (heartbeat.is_probe || (group.is_member() && group.has(from, Status::down))) {
            absentees_.correct(group, from);
        }
        return;
    }
    if (from == last_witness_ && !heartbeat.is_probe && !channels_.has_echoed(from)) {
        last_witness_.reset();
        connectivity.old_witness_answered();
    }
    monitor.heartbeat_from({from, group.id});
    circle.heartbeat_from(group, from);
    if (heartbeat.is_probe && circle.monitors(group.id).contains(from)) {
        monitor.note_probe_of_our_monitor();
    }
    if (heartbeat.is_probe && is_worth_an_answer({from, group.id})) {
        circle.answer_probe({from, group.id});
    }
    reconciler.receive(group, from, heartbeat);
}

/// Whether to answer a probe. When a network turns slow, all nodes probe and test themselves before
/// the first of those SMS arrives. One answer then does for a round of probes, and a test is passed
/// by any SMS.
bool Liveness::is_worth_an_answer(const StreamId& probe) {
    if (!context_.delays.are_arrivals_stale()) {
        stale_probes_.clear();
        return true;
    }
    return ++stale_probes_[probe] % limits::probes == 2;
}

bool Liveness::entry_changed(const Group& group, const Entry& entry) {
    const bool was_dropped = absentees_.is_dropped({entry.node.id(), group.id});
    absentees_.entry_changed(group, entry);
    return was_dropped && entry.status == Status::up;
}

void Liveness::follow_connection() {
    const auto lost_for = connectivity.take_return();
    if (!lost_for) {
        return;
    }
    given_up_.clear();
    for (const Group& group : membership_.joined_groups()) {
        if (*lost_for >= context_.timers().drop(group.heartbeat) &&
            group.has_peers(context_.id())) {
            absentees_.away_too_long(group);
        }
        // A heartbeat that fell due during the break is waiting already, but one that was sent and
        // lost is not.
        if (*lost_for >= group.heartbeat) {
            circle.hasten(group.id, {});
        }
        for (const NodeId& node : group.recipients(context_.id())) {
            channels_.outbound().resume({node, group.id});
        }
    }
    monitor.restart_watches();
}

void Liveness::switched_on(bool time_is_counted) {
    for (const GroupId& id : membership_.all_joined()) {
        if (membership_.groups().at(id).note_of(context_.id()).away_until) {
            membership_.end_absence(id, context_.id());
        }
        if (!time_is_counted) {
            circle.hasten(id, {});
        }
    }
    monitor.restart_watches();
}

/// The members that would answer a probe by SMS: those that are present and that we do not watch,
/// or failing that, any.
std::vector<StreamId> Liveness::witnesses() const {
    std::vector<StreamId> likely;
    std::vector<StreamId> unlikely;
    for (const Group& group : membership_.joined_groups()) {
        const std::set<NodeId> watched = monitor.watched(group.id);
        for (const auto& [member, entry] : group.view.entries()) {
            const NodeId node = entry.node.id();
            if (entry.is_live() && !entry.guest && node != context_.id() &&
                peers_.at(node).address()) {
                (group.is_present(node) && !watched.contains(node) ? likely : unlikely)
                    .push_back({node, group.id});
            }
        }
    }
    // The likely witnesses may all be dead, with nobody but us to notice.
    if (likely.empty() || connectivity.has_failed()) {
        append(likely, unlikely);
    }
    return likely;
}

std::optional<Outgoing> Liveness::next_test(const Opening& opening) {
    const Connectivity::Test test = connectivity.take_test();
    if (test == Connectivity::Test::none) {
        return std::nullopt;
    }
    const std::vector<StreamId> choices = witnesses();
    const auto is_up = [this](const StreamId& id) {
        return membership_.groups().at(id.group).has(id.peer, Status::up);
    };
    // With nobody left to accuse, a test is only worth its SMS if the queue waits for it.
    if (choices.empty() || (connectivity.is_connected() && std::ranges::none_of(choices, is_up))) {
        connectivity.end_test();
        return std::nullopt;
    }
    if (test == Connectivity::Test::self) {
        return connectivity.self_test();
    }
    const StreamId& witness = choices[witnesses_tried_++ % choices.size()];
    last_witness_ = witness.peer;
    return channels_.test_envelope(
        witness.peer, reconciler.heartbeat(membership_.groups().at(witness.group), true), opening);
}

Outgoing Liveness::answer_by_sms(const StreamId& id, const Opening& opening) {
    return channels_.test_envelope(
        id.peer, reconciler.heartbeat(membership_.groups().at(id.group), false), opening);
}

void Liveness::found_again(const NodeId& node) {
    for (const Group& group : membership_.joined_groups()) {
        if (group.has(node, Status::down)) {
            absentees_.correct(group, node);
        }
    }
}

std::optional<NodeId> Liveness::peer_due(const PeerFilter& wanted) const {
    const auto stops = circle.stops_due().keys();
    for (const auto& due : {circle.beats_due(), circle.silences(), monitor.probes_due(),
                            absentees_.notices_due(), stops}) {
        if (const auto first = std::ranges::find_if(due, wanted, &StreamId::peer);
            first != due.end()) {
            return first->peer;
        }
    }
    return std::nullopt;
}

bool Liveness::add_heartbeat(const StreamId& id, bool is_probe, FrameWriter& writer) {
    if (!writer.add(reconciler.heartbeat(membership_.groups().at(id.group), is_probe))) {
        return false;
    }
    circle.beat_sent(id);
    // The heartbeat's digest counts the messages that wait to share an SMS, so they go too. The
    // peer would otherwise ask for them.
    channels_.outbound().release(id.group);
    return true;
}

void Liveness::fill_due(const NodeId& peer, FrameWriter& writer) {
    for (const StreamId& id : monitor.probes_due()) {
        if (id.peer == peer && add_heartbeat(id, true, writer)) {
            monitor.probe_sent(id);
        }
    }
    for (const StreamId& id : circle.beats_due()) {
        if (id.peer == peer) {
            add_heartbeat(id, false, writer);
        }
    }
    for (const StreamId& id : circle.silences()) {
        if (id.peer == peer) {
            channels_.outbound().release(id.group); // Waiting messages serve as the heartbeat.
        }
    }
    for (const StreamId& id : absentees_.notices_due()) {
        if (id.peer == peer && writer.add(absentees_.notice_for(id))) {
            absentees_.notice_sent(id);
        }
    }
    for (auto stops = streams_of(circle.stops_due(), peer);
         !stops.empty() &&
         writer.add(StopHeartbeats{stops.front().first.group, stops.front().second});
         stops = streams_of(circle.stops_due(), peer)) {
        circle.stop_sent(stops.front().first);
    }
}

void Liveness::fill_spare(const NodeId& peer, FrameWriter& writer) {
    for (const StreamId& id : circle.heartbeats_nearly_due(peer)) {
        if (!channels_.outbound().is_gathering(id.group)) {
            add_heartbeat(id, false, writer);
        }
    }
}

/// When the group will have dropped us, if our connection stays lost.
Deadline Liveness::drop_of(const Group& group) const {
    const auto lost = connectivity.lost_at();
    if (!lost || given_up_.contains(group.id) || !group.has_peers(context_.id())) {
        return std::nullopt;
    }
    return *lost + context_.timers().drop(group.heartbeat);
}

/// Whether no other member that IP reaches could judge the watched node by SMS.
bool Liveness::is_last_with_a_modem(const StreamId& watched, const PeerFilter& has_path) const {
    const Group& group = membership_.groups().at(watched.group);
    return std::ranges::none_of(
        group.others_with(Status::up, context_.id()), [&](const NodeId& node) {
            return node != watched.peer && peers_.at(node).address() && has_path(node);
        });
}

void Liveness::expire(const PeerFilter& has_path) {
    connectivity.expire();
    circle.expire();
    const auto has_no_other_judge = [&](const StreamId& id) {
        return is_last_with_a_modem(id, has_path);
    };
    for (const StreamId& id : monitor.expire(has_no_other_judge)) {
        monitor.stop_watching(id);
        broken_routes_.note_accusation(id);
        membership_.accuse(id.group, id.peer);
    }
    for (const StreamId& id : monitor.probes_due()) {
        broken_routes_.consider(id);
    }
    absentees_.expire(connectivity.is_connected());
    reconciler.expire();
    for (const Group& group : membership_.joined_groups()) {
        for (const NodeId& node : group.cut_off_from(context_.id())) {
            membership_.accuse(group.id, node);
        }
        if (is_due(drop_of(group), context_.now)) {
            given_up_.insert(group.id);
            absentees_.away_too_long(group);
        }
    }
}

Deadline Liveness::deadline() const {
    Deadline first = earliest({connectivity.deadline(), circle.deadline(), monitor.deadline(),
                               absentees_.deadline(), reconciler.deadline()});
    if (!connectivity.is_connected()) {
        for (const Group& group : membership_.joined_groups()) {
            first = earliest(first, drop_of(group));
        }
    }
    return first;
}

} // namespace gcs::protocol
