// What the core tells of its peers and members. Nothing here changes anything.

#include "protocol/gateway/service.hpp"
#include "protocol/node.hpp"
#include "protocol/picking.hpp"

namespace gcs::protocol {
namespace {

PeerInfo awaiting_trust(const Profile& profile) {
    return {.profile = profile, .key_changed = true, .awaits_trust = true};
}

} // namespace

std::size_t Node::cost_of_going_away(const Capacities& capacities) const {
    std::size_t cost = 0;
    for (const GroupId& id : membership_.all_joined()) {
        const Group& group = membership_.groups().at(id);
        Entry entry = group.entry_of(context_.id());
        entry.away_for = longest_absence;
        FrameWriter writer(capacities);
        writer.add(Bulletin{
            id, encode_record(ViewChange{.incarnation = ++entry.incarnation, .entries = {entry}})});
        cost += writer.cost() * static_cast<std::size_t>(std::ranges::count_if(
                                    group.recipients(context_.id()),
                                    [this](const NodeId& node) { return can_text(node); }));
    }
    return cost;
}

bool Node::needs_no_sms() const {
    return std::ranges::all_of(membership_.all_joined(), [this](const GroupId& id) {
        return count_sms_recipients(membership_.groups().at(id)) == 0;
    });
}

std::set<PhoneNumber> Node::numbers_of_members() const {
    std::set<PhoneNumber> numbers;
    for (const GroupId& id : membership_.all_joined()) {
        for (const NodeId& node : membership_.groups().at(id).recipients(context_.id())) {
            if (const auto number = peers_.at(node).address()) {
                numbers.insert(*number);
            }
        }
    }
    return numbers;
}

Neighbours Node::neighbours(const GroupId& group) const {
    return {liveness_.monitor().watched(group), liveness_.circle().monitors(group)};
}

std::map<NodeId, std::set<NodeId>> Node::watchers(const GroupId& group) const {
    std::map<NodeId, std::set<NodeId>> all;
    if (const Group* joined = membership_.joined(group)) {
        for (const auto& [node, followers] : liveness_.circle().followers(*joined)) {
            all[node] = followers.watching;
        }
    }
    return all;
}

std::optional<Labels> Node::labels(const GroupId& group) const {
    const Group* known = membership_.groups().find(group);
    if (known != nullptr) {
        return known->is_strict() ? Labels(strict_.seated(*known))
                                  : hosting_.venue_of(group).labels(group);
    }
    const gateway::Client& client = gateway_->client();
    const GroupId id = client.owner_of(group);
    return client.stays().contains(id) ? std::optional(Labels(client.live_members(id)))
                                       : std::nullopt;
}

Member Node::member_at(const GroupId& group, const NodeId& node) const {
    const Group* known = membership_.groups().find(group);
    const std::vector<Member> seated =
        known != nullptr ? strict_.seated(*known) : std::vector<Member>();
    const auto found =
        std::ranges::find(seated, node, [](const Member& any) { return any.node.id(); });
    if (found != seated.end()) {
        return *found;
    }
    return own_member_of(known != nullptr && node == context_.id() ? known->entry_of(node).node
                                                                   : peer(node).profile);
}

Member Node::guest(const GroupId& group, const Phone& phone) const {
    if (!membership_.groups().contains(group)) {
        return {
            gateway::phone_id(phone.number), {.key = key(), .name = context_.settings.name}, phone};
    }
    return {guest_id(context_.id(), phone.number),
            membership_.groups().at(group).entry_of(context_.id()).node, phone};
}

/// A delivery event has the id of its stream, which for a direct message is not the group's.
GroupLabel Node::label(const GroupId& group) const {
    const GroupId id = gateway_->client().owner_of(group);
    const gateway::Stay* stay = gateway_->client().stays().find(id);
    return stay != nullptr ? GroupLabel{id, stay->name} : hosting_.venue_of(group).label(group);
}

PeerInfo Node::peer(const NodeId& node) const {
    const Peer* known = peers_.find(node);
    if (known == nullptr) {
        return {.verified = peers_.is_verified(node)};
    }
    const auto heard = std::max(channels_.last_heard(node), known->answered);
    return {.profile = known->profile,
            .verified = peers_.is_verified(node),
            .key_changed = known->key_changed,
            .link = link_to(node),
            .endpoint = paths_.endpoint_of(node),
            .heard_ago = heard ? std::optional(context_.now - *heard) : std::nullopt};
}

std::vector<PeerInfo> Node::peers() const {
    std::vector<PeerInfo> all;
    for (const Profile& profile : gate_.changed_keys()) {
        all.push_back(awaiting_trust(profile));
    }
    for (const auto& [id, known] : peers_.all()) {
        all.push_back(peer(id));
    }
    return all;
}

PeerInfo Node::find_peer(std::string_view typed) const {
    std::vector<Profile> candidates = gate_.changed_keys();
    if (std::ranges::any_of(candidates,
                            [typed](const Profile& any) { return answers_to(any, typed); })) {
        return awaiting_trust(pick(candidates, typed, "peer"));
    }
    for (const auto& [id, known] : peers_.all()) {
        candidates.push_back(known.profile);
    }
    return peer(pick(candidates, typed, "peer").id());
}

} // namespace gcs::protocol
