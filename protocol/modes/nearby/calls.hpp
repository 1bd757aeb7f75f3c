#pragma once

// What the members of a nearby group say to each other. It goes by radio only, and none of it is
// ever stored.

#include "protocol/base/codec.hpp"
#include "protocol/modes/nearby/sighting.hpp"
#include "protocol/modes/nearby/view.hpp"

namespace gcs::protocol::nearby {

/// Counts a node's reports since it started, or its items in one view.
using Serial = std::uint64_t;

/// A sighting as it travels.
struct Spot {
    /// In ten-millionths of a degree: latitude from the south pole, and longitude from the date
    /// line eastwards.
    std::uint32_t latitude = 0;
    std::uint32_t longitude = 0;
    /// The fix's error, in centimetres.
    std::uint32_t error = 0;
    Duration age{};
    /// For how long the fix has been known at most, and by how much that may be too long.
    Duration waited{};
    Duration doubt{};
    /// The speeds east and north in centimetres a second, each doubled, with the sign in the low
    /// bit.
    std::optional<std::pair<std::uint32_t, std::uint32_t>> velocity;

    static Spot of(const Sighting& sighting, Time now);
    Fix fix() const;
    /// The sighting of a spot that has just arrived, and may have been under way for `delay`.
    Sighting sighting(Time now, Duration delay) const {
        return {fix(), now - delay - waited, doubt + delay};
    }

    auto fields() { return std::tie(latitude, longitude, error, age, waited, doubt, velocity); }
};

/// One member on the leader's map.
struct Row {
    ShortId member;
    /// Nothing in the sender's own row.
    std::optional<Endpoint> endpoint;
    std::optional<Spot> spot;

    auto fields() { return std::tie(member, endpoint, spot); }
};

/// A view with its map, which has a row for each member.
struct Chart {
    ViewId id;
    std::vector<Row> rows;

    View view() const;

    auto fields() { return std::tie(id, rows); }
};

/// Announces a member to whoever is in range. A hello is the only broadcast, and so has no
/// position.
struct Hello {
    ShortId member;
    std::uint16_t port = 0;

    auto fields() { return std::tie(member, port); }
};

/// Asks a node whose hello we have heard where it is.
struct Query {
    static constexpr std::uint8_t type = 0x01;

    Token token;

    auto fields() { return std::tie(token); }
};

struct Whereabouts {
    static constexpr std::uint8_t type = 0x02;

    Token token;
    Digest rules;
    /// The leader of the sender's view.
    Row leader;
    std::optional<Spot> spot;

    auto fields() { return std::tie(token, rules, leader, spot); }
};

/// Tells our leader of another leader whose view has come close.
struct Lead {
    static constexpr std::uint8_t type = 0x03;

    ViewId view;
    ShortId leader;
    Endpoint endpoint;

    auto fields() { return std::tie(view, leader, endpoint); }
};

/// The nodes on the sender's roster. The list is left out unless the leader is known to have other
/// nodes.
struct Roster {
    Digest digest;
    std::optional<Members> nodes;

    auto fields() { return std::tie(digest, nodes); }
};

struct Report {
    static constexpr std::uint8_t type = 0x04;

    ViewId view;
    Serial serial = 0;
    Roster roster;
    std::optional<Spot> spot;

    auto fields() { return std::tie(view, serial, roster, spot); }
};

/// The leader's answer to a report, with a part of the map.
struct MapUpdate {
    static constexpr std::uint8_t type = 0x05;

    Serial serial = 0;
    Chart chart;
    Digest roster;

    auto fields() { return std::tie(serial, chart, roster); }
};

template <std::uint8_t Type>
struct MergeStep {
    static constexpr std::uint8_t type = Type;

    Token token;
    Chart chart;

    auto fields() { return std::tie(token, chart); }
};

/// A MergeRequest has the chart of the sender's view, and a MergeCommit that of the merged view.
using MergeRequest = MergeStep<0x06>;
using MergeCommit = MergeStep<0x08>;

struct MergeAck {
    static constexpr std::uint8_t type = 0x07;

    Token token;
    Chart chart;
    /// The nodes that are on the roster of each member of the sender's view.
    Members known;

    auto fields() { return std::tie(token, chart, known); }
};

/// Turns down a MergeRequest or a MergeAck.
struct MergeNack {
    static constexpr std::uint8_t type = 0x09;

    Token token;

    auto fields() { return std::tie(token); }
};

struct ViewMessage {
    MessageId id;
    Content content;

    auto fields() { return std::tie(id, content); }
};

/// The paper's merge order and split order.
struct Order {
    Cause cause = Cause::split;
    Chart chart;

    auto fields() { return std::tie(cause, chart); }
};

/// What a member sends within a view, in order. An item with no message is the member's last in
/// that view: its flush.
struct Item {
    static constexpr std::uint8_t type = 0x0A;

    ViewId view;
    Serial serial = 0;
    std::optional<ViewMessage> message;
    /// Set only in the leader's flush.
    std::optional<Order> order;

    auto fields() { return std::tie(view, serial, message, order); }
};

/// The items before `next` have been delivered in that view.
struct Receipt {
    static constexpr std::uint8_t type = 0x0B;

    ViewId view;
    Serial next = 0;
    /// The sender has left the view, so the items from `next` on will never be delivered.
    bool is_final = false;

    auto fields() { return std::tie(view, next, is_final); }
};

using Call = std::variant<Query, Whereabouts, Lead, Report, MapUpdate, MergeRequest, MergeAck,
                          MergeCommit, MergeNack, Item, Receipt>;

Bytes encode_call(const Call& call);
/// Nothing for a call that is malformed, over a limit, or of a type that we do not know.
std::optional<Call> decode_call(ByteView bytes);

/// Two nodes may share a view only if their rules have the same digest.
Digest digest_of(const Rules& rules);

} // namespace gcs::protocol::nearby
