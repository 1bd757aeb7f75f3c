#pragma once

#include "protocol/base/timers.hpp"
#include "protocol/group/group_info.hpp"
#include "protocol/group/labels.hpp"
#include "protocol/modes/gateway/report.hpp"
#include "protocol/modes/nearby/overview.hpp"

namespace gcs::protocol {

struct NodeParts;

struct PeerInfo {
    Profile profile;
    bool verified = false;
    bool key_changed = false;
    /// The peer's key is new for its number, and the user has not accepted the key yet.
    bool awaits_trust = false;
    Link link = Link::none;
    /// The endpoint of the path to the peer, while the path works.
    std::optional<Endpoint> endpoint;
    /// Nothing if we know of the peer only through others.
    std::optional<Duration> heard_ago;
};

/// What a node tells of its groups and peers. Nothing here changes anything.
class Reports {
public:
    explicit Reports(const NodeParts& node) : node_(node) {}

    /// Throws Refusal unless the node knows a group of that name or id.
    GroupInfo show(std::string_view group) const;
    /// Describes a group by its id, even if the group has just ended.
    GroupInfo group(const GroupId& id) const;
    /// The groups that we are in, are joining or are invited to, sorted by name.
    std::vector<GroupInfo> groups() const;
    GroupLabel label(const GroupId& group) const;
    /// Nothing if we do not know the group. The result is good until the next input.
    std::optional<Labels> labels(const GroupId& group) const;
    /// The member that a node holds, not counting its phones.
    Member member_at(const GroupId& group, const NodeId& node) const;
    /// The member for a phone that is or was located at this node.
    Member guest(const GroupId& group, const Phone& phone) const;
    Neighbours neighbours(const GroupId& group) const;
    /// Who watches each node of the circle. Empty unless we are a member.
    std::map<NodeId, std::set<NodeId>> watchers(const GroupId& group) const;
    /// The members whom a rescue of a strict group has to name.
    std::vector<Member> missing(std::string_view group) const;
    /// Nothing unless the group is a nearby group, and this node has a radio.
    std::optional<nearby::Overview> overview(const GroupId& group) const;

    gateway::Report gateways() const;
    /// Nothing unless this node's gateway is a cluster.
    std::optional<gateway::ClusterAttachment> cluster_attachment() const;
    /// Whether `typed` is the name or number of a gateway in the settings, this node included.
    bool knows_gateway(std::string_view typed) const;

    PeerInfo peer(const NodeId& node) const;
    std::vector<PeerInfo> peers() const;
    /// Finds a peer by name, number or id. A key that waits for trust comes before the key that it
    /// would replace.
    PeerInfo find_peer(std::string_view typed) const;

    /// How many SMS it takes at most to tell the groups that this node is away.
    std::size_t cost_of_going_away(const Capacities& capacities) const;
    /// Whether no member of our groups has to be reached by SMS just now.
    bool needs_no_sms() const;
    /// The numbers at which we reach the other members of our groups.
    std::set<PhoneNumber> numbers_of_members() const;

private:
    GroupInfo describe(const KnownGroup& group) const;

    const NodeParts& node_;
};

} // namespace gcs::protocol
