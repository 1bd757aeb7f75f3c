#pragma once

#include "common/bytes.hpp"

#include <algorithm>
#include <array>
#include <compare>

namespace gcs::protocol {

/// A run of bytes of fixed size. `Tag` keeps one kind from being passed as another.
template <class Tag, std::size_t Size>
struct Fixed {
    static constexpr std::size_t size = Size;

    std::array<std::uint8_t, Size> bytes{};

    /// `source` must hold at least `size` bytes.
    static Fixed from_prefix(ByteView source) {
        Fixed result;
        std::ranges::copy(source.first(Size), result.bytes.begin());
        return result;
    }

    static Fixed highest() {
        Fixed result;
        result.bytes.fill(0xFF);
        return result;
    }

    static std::optional<Fixed> from_text(std::string_view hex) {
        const auto source = from_hex(hex);
        return source && source->size() == Size ? std::optional(from_prefix(*source))
                                                : std::nullopt;
    }

    std::string text() const { return to_hex(bytes); }

    bool operator==(const Fixed&) const = default;

    /// Ids are the keys of most tables, so comparing must be fast. The first byte nearly always
    /// decides, which spares a call of memcmp.
    std::strong_ordering operator<=>(const Fixed& other) const {
        return bytes[0] != other.bytes[0] ? bytes[0] <=> other.bytes[0] : bytes <=> other.bytes;
    }
};

/// An Ed25519 public key: the identity of a node.
using PublicKey = Fixed<struct PublicKeyTag, 32>;
/// The first half of a node's key, which is enough that nobody can make a second key to match.
using NodeId = Fixed<struct NodeIdTag, 16>;
using MemberId = Fixed<struct MemberIdTag, 16>;
using GroupId = Fixed<struct GroupIdTag, 6>;
using MessageId = Fixed<struct MessageIdTag, 8>;
/// Ties an answer to the invitation, ticket or request that it answers.
using Token = Fixed<struct TokenTag, 10>;
/// Identifies one run of a node. It is drawn anew at each start, which exposes a node that was
/// restored from a backup.
using RunTag = Fixed<struct RunTagTag, 2>;

/// The start of a member's id. No two members of a group may have the same short id.
using ShortId = Fixed<struct ShortIdTag, 6>;
using Digest = Fixed<struct DigestTag, 4>;

inline ShortId short_id(const MemberId& member) {
    return ShortId::from_prefix(member.bytes);
}

inline NodeId node_id(const PublicKey& key) {
    return NodeId::from_prefix(key.bytes);
}

/// A node's own member has the node's id.
inline MemberId own_member(const NodeId& node) {
    return {node.bytes};
}

} // namespace gcs::protocol
