#pragma once

// All the cryptography of the protocol, as thin calls of libsodium.

#include "protocol/base/ids.hpp"

#include <optional>

namespace gcs::protocol {

using Seed = Fixed<struct SeedTag, 32>;
using Signature = Fixed<struct SignatureTag, 64>;
using SessionKey = Fixed<struct SessionKeyTag, 32>;

inline constexpr std::size_t nonce_size = 12;
inline constexpr std::size_t tag_size = 16;

/// One key for each direction, so that nobody can turn a node's envelopes back on it.
struct SessionKeys {
    SessionKey sending;
    SessionKey receiving;
};

class Identity {
public:
    explicit Identity(const Seed& seed);

    const PublicKey& key() const { return key_; }
    NodeId id() const { return node_id(key_); }

    Signature sign(ByteView message) const;
    /// A symmetric key for the packets that a node sends to itself.
    SessionKey self_test_key() const;
    /// Derives the session keys for a peer. Nothing if `peer` is our own key or no valid key at
    /// all.
    std::optional<SessionKeys> agree(const PublicKey& peer) const;

private:
    PublicKey key_;
    std::array<std::uint8_t, 64> signing_key_{};
    std::array<std::uint8_t, 32> exchange_public_{};
    std::array<std::uint8_t, 32> exchange_secret_{};
};

bool is_signed_by(const PublicKey& key, ByteView message, const Signature& signature);

/// The code that two people compare to be sure of each other's keys: 60 digits in groups of five,
/// the same at both ends. Each key has its own half, so that forging a half takes a second
/// preimage.
std::string safety_code(const PublicKey& one, const PublicKey& other);

/// Returns `heading`, then `plaintext` encrypted, then a tag over both. The heading must start with
/// the nonce.
Bytes seal(ByteView heading, ByteView plaintext, const SessionKey& key);
std::optional<Bytes> unseal(ByteView packet, std::size_t heading_size, const SessionKey& key);

/// BLAKE2b-256.
std::array<std::uint8_t, 32> hash(ByteView bytes);

} // namespace gcs::protocol
