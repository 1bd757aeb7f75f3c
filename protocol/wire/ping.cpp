#include "protocol/wire/ping.hpp"

#include "protocol/wire/codec.hpp"

namespace gcs::protocol {

Bytes seal_ping(const Ping& ping, const SessionKey& key, Random& random) {
    return seal(random_nonce(PacketKind::ping, random), encode(ping), key);
}

std::optional<Ping> open_ping(ByteView packet, const SessionKey& key) {
    const auto body = unseal(packet, nonce_size, key);
    return body ? decode<Ping>(*body) : std::nullopt;
}

} // namespace gcs::protocol
