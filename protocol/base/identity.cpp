#include "protocol/base/identity.hpp"

#include <fmt/core.h>
#include <sodium.h>

#include <cassert>
#include <stdexcept>

namespace gcs::protocol {

static_assert(nonce_size == crypto_aead_chacha20poly1305_IETF_NPUBBYTES);
static_assert(tag_size == crypto_aead_chacha20poly1305_IETF_ABYTES);

Identity::Identity(const Seed& seed) {
    if (sodium_init() < 0 ||
        crypto_sign_seed_keypair(key_.bytes.data(), signing_key_.data(), seed.bytes.data()) != 0 ||
        crypto_sign_ed25519_pk_to_curve25519(exchange_public_.data(), key_.bytes.data()) != 0 ||
        crypto_sign_ed25519_sk_to_curve25519(exchange_secret_.data(), signing_key_.data()) != 0) {
        throw std::runtime_error("libsodium cannot make a key");
    }
}

Signature Identity::sign(ByteView message) const {
    Signature signature;
    crypto_sign_detached(signature.bytes.data(), nullptr, message.data(), message.size(),
                         signing_key_.data());
    return signature;
}

SessionKey Identity::self_test_key() const {
    SessionKey key;
    crypto_kdf_derive_from_key(key.bytes.data(), key.bytes.size(), 0, "gcsdself",
                               exchange_secret_.data());
    return key;
}

std::optional<SessionKeys> Identity::agree(const PublicKey& peer) const {
    std::array<std::uint8_t, 32> theirs{};
    if (node_id(peer) == id() ||
        crypto_sign_ed25519_pk_to_curve25519(theirs.data(), peer.bytes.data()) != 0) {
        return std::nullopt;
    }
    auto* const derive =
        key_ < peer ? crypto_kx_client_session_keys : crypto_kx_server_session_keys;
    SessionKeys keys;
    if (derive(keys.receiving.bytes.data(), keys.sending.bytes.data(), exchange_public_.data(),
               exchange_secret_.data(), theirs.data()) != 0) {
        return std::nullopt;
    }
    return keys;
}

bool is_signed_by(const PublicKey& key, ByteView message, const Signature& signature) {
    return crypto_sign_verify_detached(signature.bytes.data(), message.data(), message.size(),
                                       key.bytes.data()) == 0;
}

std::string safety_code(const PublicKey& one, const PublicKey& other) {
    constexpr std::size_t groups_per_key = 6;
    constexpr std::size_t bytes_per_group = 5;
    std::string code;
    for (const PublicKey& key : {std::min(one, other), std::max(one, other)}) {
        const auto digest = hash(key.bytes);
        for (std::size_t group = 0; group < groups_per_key; ++group) {
            const auto number = from_big_endian<std::uint64_t>(
                std::span(digest).subspan(group * bytes_per_group, bytes_per_group));
            code += fmt::format("{}{:05}", code.empty() ? "" : " ", number % 100'000);
        }
    }
    return code;
}

Bytes seal(ByteView heading, ByteView plaintext, const SessionKey& key) {
    assert(heading.size() >= nonce_size);
    Bytes packet = to_bytes(heading);
    packet.resize(heading.size() + plaintext.size() + tag_size);
    crypto_aead_chacha20poly1305_ietf_encrypt(&packet[heading.size()], nullptr, plaintext.data(),
                                              plaintext.size(), heading.data(), heading.size(),
                                              nullptr, heading.data(), key.bytes.data());
    return packet;
}

std::optional<Bytes> unseal(ByteView packet, std::size_t heading_size, const SessionKey& key) {
    if (packet.size() <= heading_size + tag_size) {
        return std::nullopt;
    }
    const ByteView sealed = packet.subspan(heading_size);
    Bytes plaintext(sealed.size() - tag_size);
    if (crypto_aead_chacha20poly1305_ietf_decrypt(plaintext.data(), nullptr, nullptr, sealed.data(),
                                                  sealed.size(), packet.data(), heading_size,
                                                  packet.data(), key.bytes.data()) != 0) {
        return std::nullopt;
    }
    return plaintext;
}

std::array<std::uint8_t, 32> hash(ByteView bytes) {
    std::array<std::uint8_t, 32> digest{};
    crypto_generichash(digest.data(), digest.size(), bytes.data(), bytes.size(), nullptr, 0);
    return digest;
}

} // namespace gcs::protocol
