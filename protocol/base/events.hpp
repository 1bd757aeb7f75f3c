#pragma once

// What the core tells the application.

#include "common/time.hpp"
#include "protocol/base/profile.hpp"
#include "protocol/base/role.hpp"

#include <variant>
#include <vector>

namespace gcs::protocol {

struct GroupLabel {
    GroupId id;
    std::string name;
};

/// Our own standing in a group. The numbers are stored.
enum class GroupState : std::uint8_t { member, joining, invited, left, removed };

/// A member's state as the application sees it: the flags of Kemme and Seeger's paper.
enum class Flag { joined, up, down, left };

struct Member {
    MemberId id;
    /// The node at which the member is located.
    Profile node;
    /// Set if the member is a phone, and not the node's own member.
    std::optional<Phone> phone;
    /// The name that the member has brought along, if it has moved from another node.
    std::optional<std::string> kept_name;

    const std::string& name() const {
        if (phone) {
            return phone->name;
        }
        return kept_name ? *kept_name : node.name;
    }
    std::optional<PhoneNumber> number() const { return phone ? phone->number : node.address; }
    std::string address_text() const { return phone ? phone->number.text() : node.address_text(); }
};

inline Member own_member_of(const Profile& node) {
    return {own_member(node.id()), node};
}

struct MemberInfo : Member {
    Flag flag = Flag::up;
    bool removed = false;
    /// For how much longer the member is switched off on purpose.
    std::optional<Duration> away_for;
    /// In a gateway group, the name of the gateway that serves the member.
    std::optional<std::string> gateway;
    /// The member is a phone of this node's that is not texted, since it may have left the group
    /// after the backup from which this node was restored.
    bool is_paused = false;
    /// Nothing in a group without roles.
    std::optional<Role> role;
};

struct Content {
    enum class Kind : std::uint8_t { text, data };

    Kind kind = Kind::text;
    Bytes bytes;

    auto fields() { return std::tie(kind, bytes); }
    bool operator==(const Content&) const = default;
};

/// How far a message has come towards one recipient. `sent`, `delivered` and `confirmed` are in
/// rising order. The numbers are stored.
enum class Delivery : std::uint8_t { sent = 1, delivered, confirmed, failed, unknown };

/// Where a message of a strict group stands in the group's total order.
struct Rank {
    ViewNumber view = 0;
    Position position = 0;
};

namespace nearby {

/// Identifies a view of a nearby group: the "group identifier" of Huang, Julien and Roman. Views
/// that are made independently can have the same number, but not the same tag.
struct ViewId {
    using Tag = Fixed<struct ViewTag, 6>;

    ViewNumber number = 0;
    Tag tag;

    auto fields() { return std::tie(number, tag); }
    auto operator<=>(const ViewId&) const = default;
};

/// Why a view was installed. The numbers travel.
enum class Cause : std::uint8_t { start, merge, split, failure };

} // namespace nearby

struct MessageEvent {
    GroupLabel group;
    MessageId id;
    Member from;
    Content content;
    /// The node that has relayed the message. Set if we have only that node's word for it.
    std::optional<Profile> relayed_by;
    std::optional<Rank> rank;
    /// The nearby view in which the message was sent, and is delivered. Nothing if the message is
    /// for the whole roster.
    std::optional<nearby::ViewId> nearby_view;
    /// In a gateway group: the message has come from its author's node, through no gateway.
    bool is_direct = false;
    /// The message was sent as urgent, so its copies for phones are urgent too.
    bool is_urgent = false;
    /// Whom a private message is for: all of them at its author's node, and at any other node those
    /// that are located there. Empty if the message is for the whole group.
    std::vector<Member> to;

    bool is_private() const { return !to.empty(); }
    /// False for a private message that only passes through the node, from a phone or to one.
    bool concerns_application_at(const NodeId& node) const {
        const auto is_own = [&node](const Member& any) {
            return !any.phone && any.node.id() == node;
        };
        return !is_private() || is_own(from) || std::ranges::any_of(to, is_own);
    }
};

/// A message that our member got at its former node, after the state that it brings was taken.
struct CarriedEvent {
    MessageEvent message;
};

/// `count` messages of the member `from` will never arrive.
struct GapEvent {
    GroupLabel group;
    Member from;
    std::uint64_t count = 0;
};

using Delivered = std::variant<MessageEvent, GapEvent>;

/// What all members of a strict group agree on, beside who they are.
struct Agreement {
    ViewNumber number = 0;
    Member coordinator;
};

struct ViewEvent {
    GroupLabel group;
    GroupState state = GroupState::member;
    std::vector<MemberInfo> members;
    std::vector<Member> dropped;
    std::optional<Agreement> agreement;
};

/// A new view has been installed within the roster of a nearby group.
struct NearbyEvent {
    GroupLabel group;
    nearby::ViewId view;
    nearby::Cause cause = nearby::Cause::start;
    /// The first member is the leader.
    std::vector<Member> members;
    /// Members of the previous view whose last messages in that view we may have missed.
    std::vector<Member> unflushed;
};

/// Why our member of a strict group can neither order messages nor install views. The numbers are
/// stored.
enum class Obstacle : std::uint8_t { no_majority, disconnected, excluded, restored };

struct BlockedEvent {
    GroupLabel group;
    /// Nothing once the member is no longer blocked.
    std::optional<Obstacle> obstacle;
};

struct MoveEvent {
    /// `arrived` is reported at the target, and the other stages at the node that the member
    /// leaves.
    enum class Stage { leaving, done, failed, arrived };

    GroupLabel group;
    Stage stage = Stage::leaving;
    /// The number of the other node.
    std::optional<PhoneNumber> other;
    /// Why the move has failed.
    std::string reason;
    /// The application's state that the member has brought along.
    std::optional<Bytes> state;
};

/// A member of a gateway group has changed its gateway.
struct MovedEvent {
    GroupLabel group;
    Member member;
    std::string from;
    std::string to;
};

/// A gateway that we watch has fallen silent, or is heard again.
struct GatewayEvent {
    Profile gateway;
    bool is_silent = false;
};

/// Another server of a cluster has become our primary.
struct SwitchEvent {
    /// The cluster's profile, with the new primary's addresses first.
    Profile cluster;
    std::string server;
    bool follows_failure = false;
};

/// A client's request, reported at the server of the cluster whose plugin is to answer it.
struct RequestEvent {
    Profile from;
    MessageId id;
    Content content;
    Forwarding forwarding = Forwarding::uniform;
};

struct ReplyEvent {
    Profile cluster;
    MessageId id;
    Content content;
};

struct DiffusionEvent {
    Profile cluster;
    Content content;
};

/// The cluster has dropped `count` diffusions that were for us.
struct OverflowEvent {
    Profile cluster;
    std::uint32_t count = 0;
};

/// This server of a cluster has begun or ceased to serve, or the set of servers has changed.
struct ClusterEvent {
    /// Why this server does not serve. Nothing if it does.
    std::optional<std::string> obstacle;
    std::vector<std::string> servers;
    /// This server has been given a copy of the state, and so has missed the events before the
    /// copy.
    bool was_copied = false;
};

struct InvitationEvent {
    GroupLabel group;
    Profile from;
    /// The sender's member is to move here.
    bool is_move = false;
    /// The group's heartbeat period. Nothing if the sender runs gcsd 0.1.0.
    std::optional<Duration> heartbeat;
};

/// An invitation of ours cannot have the invitee join.
struct InvitationFailedEvent {
    GroupLabel group;
    std::optional<PhoneNumber> number;
    /// Empty for a node that has not answered.
    std::string name;
    std::string reason;
};

struct JoinRequestEvent {
    GroupLabel group;
    Profile from;
};

/// Nobody let us in before the invitation, ticket or request ran out, or nobody can.
struct JoinExpiredEvent {
    std::string group_name;
    /// Why the join cannot succeed. Nothing if it has merely run out.
    std::optional<std::string> reason;
};

struct KeyChangedEvent {
    Profile from;
    Profile previous;
};

struct DeliveryEvent {
    GroupId group;
    MessageId id;
    NodeId to;
    Delivery state = Delivery::sent;
    /// Why the message has failed, if it has and that is known.
    std::string reason;
};

struct ConnectionEvent {
    bool connected = true;
};

enum class Link { none, sms, ip };

/// The IP path to a peer has begun to work, or has been given up.
struct LinkEvent {
    Profile peer;
    Link link = Link::none;
    std::optional<Endpoint> endpoint;
};

/// We were out of reach for so long that the group stopped sending us its messages.
struct DroppedEvent {
    GroupLabel group;
};

/// A packet that no key opened in time. `origin` is what came with it in Links::receive().
struct UnopenedEvent {
    Bytes origin;
};

using Event =
    std::variant<MessageEvent, GapEvent, ViewEvent, InvitationEvent, JoinRequestEvent,
                 JoinExpiredEvent, KeyChangedEvent, DeliveryEvent, ConnectionEvent, LinkEvent,
                 DroppedEvent, UnopenedEvent, CarriedEvent, BlockedEvent, MoveEvent, NearbyEvent,
                 MovedEvent, GatewayEvent, SwitchEvent, RequestEvent, ReplyEvent, DiffusionEvent,
                 OverflowEvent, ClusterEvent, InvitationFailedEvent>;

} // namespace gcs::protocol
