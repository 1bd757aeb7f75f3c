#include "protocol/node/parts.hpp"

namespace gcs::protocol {

/// Counts the members that are up, that IP has reached before, and whose reach by IP is at least
/// `least`.
std::size_t PathPolicy::count_path_peers(Reach least) const {
    std::set<NodeId> nodes;
    for (const Group& group : node_.membership.joined_groups()) {
        const Profile& own = group.entry_of(node_.context.id()).node;
        for (const NodeId& node : group.others_with(Status::up, node_.context.id())) {
            if (node_.peers.has_had_path(node) &&
                group.entry_of(node).node.ip_reach_with(own) >= least) {
                nodes.insert(node);
            }
        }
    }
    return nodes.size();
}

/// With no modem and one peer at most, nothing can tell whose fault a silence is. There is nobody
/// to mislead either, so the peer gets the blame.
bool PathPolicy::has_no_witness() const {
    return !node_.context.settings.has_modems && count_path_peers(Reach::perhaps) <= 1;
}

/// Monitors have modems, so if all members with one die together, nobody is left to notice. A node
/// that has no modem and reaches none of them therefore probes those whose heartbeats it misses. It
/// probes its own monitor too, whose monitor may have no link by which to tell us.
void PathPolicy::stand_in_for_monitors() {
    if (node_.context.settings.has_modems || !node_.paths.any_works()) {
        return;
    }
    for (const Group& group : node_.membership.joined_groups()) {
        std::vector<NodeId> monitors = group.circle();
        std::erase_if(monitors,
                      [&group](const NodeId& node) { return !group.entry_of(node).node.address; });
        if (monitors.empty() ||
            std::ranges::any_of(monitors, std::bind_front(&Transport::has_way_to, &node_))) {
            continue;
        }
        const Time overdue = node_.context.now - group.heartbeat - node_.context.timers().delay();
        const std::set<NodeId> own_monitors = node_.liveness.circle.monitors(group.id);
        for (const auto& [node, followers] : node_.liveness.circle.followers(group)) {
            const bool is_missed = followers.hearing.contains(node_.context.id()) ||
                                   (own_monitors.contains(node) && contains(monitors, node));
            if (is_missed && !followers.watching.contains(node_.context.id()) &&
                node_.channels.last_heard(node) < overdue) {
                node_.liveness.monitor.inquire({node, group.id});
            }
        }
    }
}

/// A peer that only IP could reach gets no probe once its path has failed, but has missed our
/// pings. That counts against the peer unless other paths have failed and none works, which points
/// at us. A peer that takes our probes by its path, and does not answer, needs no further proof
/// either.
void PathPolicy::count_missed_pings() {
    std::vector<StreamId> silent = node_.liveness.monitor.probes_due();
    for (const StreamId& id : node_.liveness.monitor.verdicts_due()) {
        if (!node_.can_text(id.peer) && node_.has_path(id.peer)) {
            node_.liveness.monitor.probe_waived(id);
        } else if (!contains(silent, id)) {
            silent.push_back(id);
        }
    }
    for (const StreamId& id : silent) {
        const Group& group = node_.membership.groups().at(id.group);
        const Reach reach =
            group.entry_of(id.peer).node.ip_reach_with(group.entry_of(node_.context.id()).node);
        const bool should_work = reach == Reach::sure || node_.peers.has_had_path(id.peer);
        if (!node_.can_text(id.peer) && !node_.paths.holds_sms_back(id.peer) && should_work &&
            (node_.paths.any_works() || count_path_peers(reach) <= 1)) {
            node_.liveness.monitor.probe_waived(id);
            // By the time of the last probe, this shows whether the other paths still work.
            node_.paths.test_all();
        }
    }
}

void PathPolicy::explore_all() {
    if (!node_.context.settings.ip) {
        return;
    }
    for (const auto& [peer, known] : node_.peers.all()) {
        const auto has_ip_in = [&node = peer](const auto& row) {
            const Entry* entry = row.second.view.find(node);
            return entry != nullptr && entry->node.endpoints;
        };
        if (known.profile.endpoints || std::ranges::any_of(node_.membership.groups(), has_ip_in)) {
            node_.paths.explore(peer);
        }
    }
}

std::optional<std::set<Endpoint>> PathPolicy::endpoints_of(const NodeId& peer) const {
    std::optional<std::set<Endpoint>> all;
    const auto add = [&all](const Profile& profile) {
        const auto told = profile.endpoints.value_or(std::vector<Endpoint>());
        (all ? *all : all.emplace()).insert(told.begin(), told.end());
    };
    for (const auto& [id, group] : node_.membership.groups()) {
        const Entry* entry = group.view.find(peer);
        if (entry != nullptr && peer != node_.context.id() &&
            ((group.is_member() && entry->is_live()) || node_.outbound.backlog({peer, id}) > 0)) {
            add(entry->node);
        }
    }
    if (node_.joiner.is_sponsor(peer) || node_.gateways.has_dealings_with(peer)) {
        add(node_.peers.at(peer).profile);
    }
    if (all) {
        all->merge(node_.nearby.endpoints_of(peer));
    }
    return all;
}

std::vector<Bytes> PathPolicy::introductions_to(const NodeId& peer) const {
    return node_.contact_outbox.answers_for(peer);
}

void PathPolicy::path_works(const NodeId& peer) {
    node_.peers.mark_path(peer);
    node_.outbound.repeat_for_free(peer);
    node_.liveness.found_again(peer);
    announce_change(peer, true);
}

void PathPolicy::path_failed(const NodeId& peer, std::optional<Time> lost_since) {
    node_.outbound.end_free_repeats(peer);
    if (lost_since) {
        node_.liveness.circle.repeat_beats(peer, *lost_since);
    }
    announce_change(peer, false);
}

void PathPolicy::announce_change(const NodeId& peer, bool works) {
    for (GroupProtocol& mode : node_.modes.all()) {
        mode.path_changed(peer, works);
    }
    node_.context.emit(LinkEvent{node_.peers.at(peer).profile, node_.link_to(peer),
                                 node_.paths.endpoint_of(peer)});
}

void PathPolicy::settle_packet(ByteView receipt, Fate fate) {
    node_.settle_packet(receipt, fate);
}

} // namespace gcs::protocol
