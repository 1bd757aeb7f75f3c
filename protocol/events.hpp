#pragma once

// What the core tells the application.

#include "common/time.hpp"
#include "protocol/profile.hpp"

#include <variant>
#include <vector>

namespace gcs::protocol {

struct GroupLabel {
    GroupId id;
    std::string name;
};

/// Our own standing in a group. The numbers are stored.
enum class GroupState : std::uint8_t { member, joining, invited, left, removed };

/// The paper's flags.
enum class Flag { joined, up, down, left };

struct Member {
    MemberId id;
    /// Where it is located.
    Profile node;
    /// Nothing for the node's own member.
    std::optional<Phone> phone;

    const std::string& name() const { return phone ? phone->name : node.name; }
    std::optional<PhoneNumber> number() const { return phone ? phone->number : node.address; }
    std::string address_text() const { return phone ? phone->number.text() : node.address_text(); }
};

inline Member own_member_of(const Profile& node) {
    return {own_member(node.id()), node};
}

struct MemberInfo : Member {
    Flag flag = Flag::up;
    bool removed = false;
    /// For how much longer it is switched off on purpose.
    std::optional<Duration> away_for;
};

struct Content {
    enum class Kind : std::uint8_t { text, data };

    Kind kind = Kind::text;
    Bytes bytes;

    static auto fields(auto& self) { return std::tie(self.kind, self.bytes); }
    bool operator==(const Content&) const = default;
};

/// The first three in rising order. The numbers are stored.
enum class Delivery : std::uint8_t { sent = 1, delivered, confirmed, failed, unknown };

struct MessageEvent {
    GroupLabel group;
    MessageId id;
    Member from;
    Content content;
    /// Set if we have only this member's word for it.
    std::optional<Profile> relayed_by;
};

/// Messages of this member will never arrive.
struct GapEvent {
    GroupLabel group;
    Member from;
    std::uint64_t count = 0;
};

struct ViewEvent {
    GroupLabel group;
    GroupState state = GroupState::member;
    std::vector<MemberInfo> members;
    std::vector<Profile> dropped;
};

struct InvitationEvent {
    GroupLabel group;
    Profile from;
};

struct JoinRequestEvent {
    GroupLabel group;
    Profile from;
};

/// Nobody let us in before the invitation, ticket or request ran out.
struct JoinExpiredEvent {
    std::string group_name;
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

/// A packet that no key opened in time. `origin` is what came with it in Node::receive().
struct UnopenedEvent {
    Bytes origin;
};

using Event = std::variant<MessageEvent, GapEvent, ViewEvent, InvitationEvent, JoinRequestEvent,
                           JoinExpiredEvent, KeyChangedEvent, DeliveryEvent, ConnectionEvent,
                           LinkEvent, DroppedEvent, UnopenedEvent>;

} // namespace gcs::protocol
