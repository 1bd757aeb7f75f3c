#pragma once

// First contact: the packets of nodes that have no channel yet.

#include "common/time.hpp"
#include "protocol/base/profile.hpp"
#include "protocol/wire/packet.hpp"

#include <variant>

namespace gcs::protocol {

/// What an invitation or a ticket lets a node in as. Both leave `open_member` out on the wire, and
/// neither carries `gateway_client`. The numbers travel.
enum class JoinKind : std::uint8_t {
    open_member,
    strict_member,
    target_of_a_move,
    nearby_member,
    gateway_client,
    /// Only in a ticket, so that a node of 0.1.0 refuses the ticket before it pays for an answer.
    member_with_roles,
};

inline JoinKind join_kind_of(Mode mode) {
    constexpr std::array kinds{JoinKind::open_member, JoinKind::strict_member,
                               JoinKind::nearby_member, JoinKind::gateway_client};
    return kinds.at(static_cast<std::size_t>(mode));
}

inline Mode mode_of(JoinKind join_kind) {
    constexpr std::array modes{Mode::open,   Mode::strict,  Mode::strict,
                               Mode::nearby, Mode::gateway, Mode::open};
    return modes.at(static_cast<std::size_t>(join_kind));
}

inline std::optional<JoinKind> unless_usual(JoinKind join_kind) {
    return join_kind == JoinKind::open_member ? std::nullopt : std::optional(join_kind);
}

/// Invites a number into a group. The packet is signed, and readable on the air.
struct Invitation {
    static constexpr std::uint8_t type = octet(PacketKind::invitation);

    Profile from;
    PhoneNumber to;
    Token token;
    GroupId group;
    std::string group_name;
    std::optional<JoinKind> join_kind;
    /// The group's heartbeat period. Nodes of 0.1.0 give none.
    std::optional<Duration> heartbeat;

    auto fields() { return std::tie(from, to, token, group, group_name, join_kind, heartbeat); }
};

/// Asks a member to let the sender in. The packet is signed, and readable on the air.
struct JoinRequest {
    static constexpr std::uint8_t type = octet(PacketKind::join_request);

    Profile from;
    PhoneNumber to;
    Token token;
    Incarnation incarnation = 0;
    /// The group's name or id, as the user gave it.
    std::string group_name;
    /// Tells a request that is made again from one that is replayed.
    std::uint32_t attempt = 0;
    std::optional<Release> release;

    auto fields() { return std::tie(from, to, token, incarnation, group_name, attempt, release); }
};

/// Accepts an invitation, redeems a ticket or approves a request, by echoing its token.
/// Only the sender's key is readable on the air.
struct Answer {
    Profile from;
    Token token;
    GroupId group;
    Incarnation incarnation = 0;
    std::optional<Release> release;

    /// The fields that are sealed. The sender's key travels before them.
    auto fields() {
        return std::tie(token, group, incarnation, from.address, from.name, from.spares,
                        from.endpoints, release);
    }
};

using Contact = std::variant<Invitation, JoinRequest, Answer>;

Bytes sign_contact(const Invitation& invitation, const Identity& identity);
Bytes sign_contact(const JoinRequest& request, const Identity& identity);
Bytes seal_answer(const Answer& answer, const SessionKey& key, Random& random);

/// Nothing unless the packet is well formed and comes from the key that it names.
std::optional<Contact> open_contact(ByteView packet, const Identity& identity);

} // namespace gcs::protocol
