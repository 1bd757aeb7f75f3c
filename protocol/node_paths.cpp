// Which IP paths the core wants, and what it makes of their working and failing.

#include "protocol/gateway/service.hpp"
#include "protocol/node.hpp"

namespace gcs::protocol {

/// The members that are up, that IP has reached before, and that it is at least so likely to reach.
std::size_t Node::count_path_peers(Reach least) const {
    std::set<NodeId> nodes;
    for (const GroupId& id : membership_.all_joined()) {
        const Group& group = membership_.groups().at(id);
        const Profile& own = group.entry_of(context_.id()).node;
        for (const NodeId& node : group.others_with(Status::up, context_.id())) {
            if (peers_.has_had_path(node) &&
                group.entry_of(node).node.ip_reach_with(own) >= least) {
                nodes.insert(node);
            }
        }
    }
    return nodes.size();
}

/// With no modem and one peer at most, nothing can tell whose fault a silence is. There is nobody
/// to mislead either, so the peer gets the blame.
bool Node::has_no_witness() const {
    return !context_.settings.has_modems && count_path_peers(Reach::perhaps) <= 1;
}

/// Monitors have modems, so if all members with one die together, nobody is left to notice. A node
/// that has no modem and reaches none of them therefore probes those whose heartbeats it misses.
void Node::stand_in_for_monitors() {
    if (context_.settings.has_modems || !paths_.any_works()) {
        return;
    }
    for (const GroupId& id : membership_.all_joined()) {
        const Group& group = membership_.groups().at(id);
        std::vector<NodeId> monitors = group.circle();
        std::erase_if(monitors,
                      [&group](const NodeId& node) { return !group.entry_of(node).node.address; });
        if (monitors.empty() ||
            std::ranges::any_of(monitors, std::bind_front(&Node::has_way_to, this))) {
            continue;
        }
        const Time overdue = context_.now - group.heartbeat - context_.timers().delay();
        for (const auto& [node, followers] : liveness_.circle().followers(group)) {
            if (followers.hearing.contains(context_.id()) &&
                !followers.watching.contains(context_.id()) &&
                channels_.last_heard(node) < overdue) {
                liveness_.monitor().inquire({node, id});
            }
        }
    }
}

/// A peer that only IP could reach gets no probe once its path has failed, but has missed our
/// pings. That counts against it unless other paths have failed and none works, which points at us.
/// One that takes our probes by its path, and does not answer, needs no further proof either.
void Node::count_missed_pings() {
    std::vector<StreamId> silent = liveness_.monitor().probes_due();
    for (const StreamId& id : liveness_.monitor().verdicts_due()) {
        if (!can_text(id.peer) && has_path(id.peer)) {
            liveness_.monitor().probe_waived(id);
        } else if (std::ranges::count(silent, id) == 0) {
            silent.push_back(id);
        }
    }
    for (const StreamId& id : silent) {
        const Group& group = membership_.groups().at(id.group);
        const Reach reach =
            group.entry_of(id.peer).node.ip_reach_with(group.entry_of(context_.id()).node);
        const bool should_work = reach == Reach::sure || peers_.has_had_path(id.peer);
        if (!can_text(id.peer) && !paths_.holds_sms_back(id.peer) && should_work &&
            (paths_.any_works() || count_path_peers(reach) <= 1)) {
            liveness_.monitor().probe_waived(id);
            // By the last probe, this shows whether the others still work.
            paths_.test_all();
        }
    }
}

void Node::explore_paths() {
    if (!context_.settings.ip) {
        return;
    }
    for (const auto& [peer, known] : peers_.all()) {
        const auto has_ip_in = [&node = peer](const auto& row) {
            const Entry* entry = row.second.view.find(node);
            return entry != nullptr && entry->node.endpoints;
        };
        if (known.profile.endpoints || std::ranges::any_of(membership_.groups(), has_ip_in)) {
            paths_.explore(peer);
        }
    }
}

void Node::explore(const NodeId& peer) {
    if (const Peer* known = peers_.find(peer);
        context_.settings.ip && known != nullptr && known->profile.endpoints) {
        paths_.explore(peer);
    }
}

/// A path that was by radio goes on seeming to work when its peer has driven off, and SMS would
/// wait for the whole failover.
void Node::doubt_paths_beyond_view(const Group& group) {
    for (const NodeId& node : group.recipients(context_.id())) {
        if (nearby_.endpoints_of(node).empty()) {
            paths_.doubt(node, IpSettings::patience_in_doubt);
        }
    }
}

std::optional<std::set<Endpoint>> Node::endpoints_of(const NodeId& peer) const {
    std::optional<std::set<Endpoint>> all;
    const auto add = [&all](const Profile& profile) {
        const auto told = profile.endpoints.value_or(std::vector<Endpoint>());
        (all ? *all : all.emplace()).insert(told.begin(), told.end());
    };
    for (const auto& [id, group] : membership_.groups()) {
        const Entry* entry = group.view.find(peer);
        if (entry != nullptr && peer != context_.id() &&
            ((group.is_member() && entry->is_live()) ||
             channels_.outbound().backlog({peer, id}) > 0)) {
            add(entry->node);
        }
    }
    if (joiner_.is_sponsor(peer) || gateway_->has_dealings_with(peer)) {
        add(peers_.at(peer).profile);
    }
    if (all) {
        all->merge(nearby_.endpoints_of(peer));
    }
    return all;
}

std::vector<Bytes> Node::introductions_to(const NodeId& peer) const {
    return letters_.answers_for(peer);
}

void Node::path_works(const NodeId& peer) {
    peers_.mark_path(peer);
    channels_.outbound().repeat_for_free(peer);
    liveness_.found_again(peer);
    gateway_->path_changed(peer, true);
    strict_.look_at_waiting_messages();
    strict_.note_change_of_links();
    context_.emit(LinkEvent{peers_.at(peer).profile, Link::ip, paths_.endpoint_of(peer)});
}

void Node::path_failed(const NodeId& peer, std::optional<Time> lost_since) {
    channels_.outbound().end_free_repeats(peer);
    if (lost_since) {
        liveness_.circle().repeat_beats(peer, *lost_since);
    }
    gateway_->path_changed(peer, false);
    strict_.note_change_of_links();
    context_.emit(LinkEvent{peers_.at(peer).profile, link_to(peer)});
}

bool Node::has_path(const NodeId& peer) const {
    return cluster_host_ != nullptr ? cluster_host_->has_path(peer)
                                    : paths_.endpoint_of(peer).has_value();
}

bool Node::has_way_to(const NodeId& peer) const {
    return can_text(peer) || paths_.holds_sms_back(peer);
}

Link Node::link_to(const NodeId& peer) const {
    if (has_path(peer)) {
        return Link::ip;
    }
    return can_text(peer) ? Link::sms : Link::none;
}

} // namespace gcs::protocol
