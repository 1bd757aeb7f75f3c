#include "protocol/node/reports.hpp"

#include "protocol/base/picking.hpp"
#include "protocol/node/parts.hpp"

namespace gcs::protocol {
namespace {

PeerInfo awaiting_trust(const Profile& profile) {
    return {.profile = profile, .key_changed = true, .awaits_trust = true};
}

} // namespace

GroupInfo Reports::describe(const KnownGroup& group) const {
    GroupInfo info{group};
    if (!group.id) {
        return info;
    }
    node_.finder.mode_of(group).describe(info);
    for (MemberInfo& member : info.members) {
        member.is_paused = member.phone && node_.hosting.is_paused(*group.id, member.phone->number);
    }
    for (const auto& [number, seat] : node_.consents.seats_in(*group.id)) {
        if (seat.invited_until) {
            using enum Invitee::State;
            info.invited.push_back({number, seat.name, seat.has_failed ? failed : pending, true});
        }
    }
    std::ranges::sort(info.invited, {}, &Invitee::number);
    return info;
}

GroupInfo Reports::show(std::string_view group) const {
    return describe(node_.finder.find(group));
}

GroupInfo Reports::group(const GroupId& id) const {
    const Group* roster = node_.membership.groups().find(id);
    const bool has_ended = roster != nullptr && roster->view.live_count() == 0 &&
                           !contains(node_.joiner.known_groups(), id, &KnownGroup::id);
    return has_ended ? describe(node_.modes.of(*roster).standing(*roster)) : show(id.text());
}

std::vector<GroupInfo> Reports::groups() const {
    std::vector<GroupInfo> groups;
    for (const KnownGroup& group : node_.finder.all()) {
        if (group.state < GroupState::left) {
            groups.push_back(describe(group));
        }
    }
    std::ranges::stable_sort(groups, {}, [](const GroupInfo& group) { return fold(group.name); });
    return groups;
}

GroupLabel Reports::label(const GroupId& group) const {
    return node_.modes.of(group).label(group);
}

std::optional<Labels> Reports::labels(const GroupId& group) const {
    return node_.modes.of(group).labels(group);
}

Member Reports::member_at(const GroupId& group, const NodeId& node) const {
    return node_.modes.of(group).member_at(group, node).value_or(own_member_of(peer(node).profile));
}

Member Reports::guest(const GroupId& group, const Phone& phone) const {
    return node_.modes.of(group).member_of(group, phone);
}

std::vector<Member> Reports::missing(std::string_view group) const {
    return node_.strict.missing(node_.finder.find_joined(group).roster());
}

std::optional<nearby::Overview> Reports::overview(const GroupId& group) const {
    return node_.nearby.overview(group);
}

gateway::Report Reports::gateways() const {
    return node_.gateways.report();
}

std::optional<gateway::ClusterAttachment> Reports::cluster_attachment() const {
    return node_.gateways.cluster_client->attachment();
}

bool Reports::knows_gateway(std::string_view typed) const {
    return node_.gateways.state.uplink.find(typed).has_value();
}

Neighbours Reports::neighbours(const GroupId& group) const {
    return {node_.liveness.monitor.watched(group), node_.liveness.circle.monitors(group)};
}

std::map<NodeId, std::set<NodeId>> Reports::watchers(const GroupId& group) const {
    std::map<NodeId, std::set<NodeId>> all;
    if (const Group* joined = node_.membership.joined(group)) {
        for (const auto& [node, followers] : node_.liveness.circle.followers(*joined)) {
            all[node] = followers.watching;
        }
    }
    return all;
}

PeerInfo Reports::peer(const NodeId& node) const {
    const Peer* known = node_.peers.find(node);
    if (known == nullptr) {
        return {.verified = node_.peers.is_verified(node)};
    }
    const auto heard = std::max(node_.channels.last_heard(node), known->answered);
    return {.profile = known->profile,
            .verified = node_.peers.is_verified(node),
            .key_changed = known->key_changed,
            .link = node_.link_to(node),
            .endpoint = node_.paths.endpoint_of(node),
            .heard_ago = heard ? std::optional(node_.context.now - *heard) : std::nullopt};
}

std::vector<PeerInfo> Reports::peers() const {
    std::vector<PeerInfo> all = collect(node_.gate.changed_keys(), awaiting_trust);
    for (const auto& [id, known] : node_.peers.all()) {
        all.push_back(peer(id));
    }
    return all;
}

PeerInfo Reports::find_peer(std::string_view typed) const {
    std::vector<Profile> candidates = node_.gate.changed_keys();
    if (std::ranges::any_of(candidates,
                            [typed](const Profile& any) { return answers_to(any, typed); })) {
        return awaiting_trust(pick(candidates, typed, "peer"));
    }
    for (const auto& [id, known] : node_.peers.all()) {
        candidates.push_back(known.profile);
    }
    return peer(pick(candidates, typed, "peer").id());
}

std::size_t Reports::cost_of_going_away(const Capacities& capacities) const {
    std::size_t cost = 0;
    for (const Group& group : node_.membership.joined_groups()) {
        Entry entry = group.entry_of(node_.context.id());
        entry.away_for = longest_absence;
        FrameWriter writer(capacities);
        writer.add(Bulletin{group.id, encode_record(ViewChange{.incarnation = ++entry.incarnation,
                                                               .entries = {entry}})});
        cost += writer.cost() * static_cast<std::size_t>(std::ranges::count_if(
                                    group.recipients(node_.context.id()),
                                    [this](const NodeId& node) { return node_.can_text(node); }));
    }
    return cost;
}

bool Reports::needs_no_sms() const {
    return std::ranges::all_of(node_.membership.joined_groups(), [this](const Group& group) {
        return node_.count_by_sms(group.recipients(node_.context.id())) == 0;
    });
}

std::set<PhoneNumber> Reports::numbers_of_members() const {
    std::set<PhoneNumber> numbers;
    for (const Group& group : node_.membership.joined_groups()) {
        for (const NodeId& node : group.recipients(node_.context.id())) {
            if (const auto number = node_.peers.at(node).address()) {
                numbers.insert(*number);
            }
        }
    }
    return numbers;
}

} // namespace gcs::protocol
