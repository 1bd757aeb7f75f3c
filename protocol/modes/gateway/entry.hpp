#pragma once

#include "protocol/modes/gateway/bounds.hpp"
#include "protocol/modes/gateway/streams.hpp"
#include "protocol/wire/records.hpp"

namespace gcs::protocol::gateway {

/// The gateways are few and pinned by key, so the start of an id tells them apart.
using GatewayId = ShortId;
using Gateways = std::set<GatewayId>;

inline ShortId short_id(const NodeId& node) {
    return protocol::short_id(own_member(node));
}

/// A phone's member id. Unlike a guest's id in other modes, it stays the same wherever the phone is
/// served.
MemberId phone_id(PhoneNumber number);

/// Counts the joins of a group. Each message is marked with the highest that its gateway knew, so
/// any gateway can tell whether it is from before a member's time.
using JoinNumber = std::uint32_t;

/// The latest join that a message is known to follow.
struct JoinsKnown {
    JoinNumber latest = 0;
    /// No gateway that has the view has seen the message yet, so it may follow later joins too.
    bool is_partial = false;
};

/// A member's row in the view, which says where it is served. Only the gateway that an entry names
/// issues it.
struct Entry {
    /// The key of the member's node, or for a phone, of its gateway.
    PublicKey key;
    std::optional<PhoneNumber> number;
    std::string name;
    bool is_phone = false;
    GatewayId gateway;
    std::string gateway_name;
    /// The paper's domain-hop counter.
    Incarnation hop = 0;
    Status status = Status::up;
    /// The numbers of the member's last message before it joined, and of its last before this
    /// entry.
    MessageNumber before = 0;
    MessageNumber last = 0;
    /// The number of the member's join. Nothing for a member that may be given any message that is
    /// kept.
    std::optional<JoinNumber> join_number;

    MemberId member() const {
        return is_phone ? phone_id(number.value()) : own_member(node_id(key));
    }
    ShortId author() const { return protocol::short_id(member()); }
    bool is_live() const { return status <= Status::down; }
    /// Of two entries of one member, the greater wins, in whatever order they come.
    auto rank() const { return std::tuple(hop, status, gateway); }
    bool is_sound() const;
    MemberInfo info() const;

    auto fields() {
        return std::tie(key, number, name, is_phone, gateway, gateway_name, hop, status, before,
                        last, join_number);
    }
};

using View = std::map<ShortId, Entry>;

/// What a client has been sent of one member.
struct Mark {
    MessageNumber position = 0;
    Status status = Status::left;
    /// The hop of the member's entry that the client has; 0 if it has none.
    Incarnation hop = 0;

    auto fields() { return std::tie(position, status, hop); }
    bool operator==(const Mark&) const = default;
};

using Marks = std::map<ShortId, Mark>;

/// Forgets members that have left, while there are too many entries. Returns them.
std::vector<ShortId> forget_departed(View& view, std::size_t most);

} // namespace gcs::protocol::gateway
