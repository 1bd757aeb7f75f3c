#pragma once

#include "protocol/base/identity.hpp"
#include "protocol/base/random.hpp"

#include <vector>

namespace gcs::protocol {

/// The first byte of a packet. 0xA marks it as ours; a new version of a kind takes a new number.
enum class PacketKind : std::uint8_t {
    envelope = 0xA0,
    answer = 0xA1,
    invitation = 0xA2,
    join_request = 0xA3,
    self_test = 0xA4,
    ping = 0xA5,
    hello = 0xA6,
    call = 0xA7,
};

inline constexpr std::size_t envelope_overhead = nonce_size + tag_size;

/// The size to which a datagram is filled. Three SMS hold as much in any encoding, so an envelope
/// that a failed path has lost can go again by SMS as it is.
inline constexpr std::size_t datagram_capacity = 343;

/// True for the packets of every version of gcsd, and for next to nothing else.
inline bool looks_like_packet(ByteView bytes) {
    return bytes.size() > envelope_overhead && (bytes[0] & 0xF0) == 0xA0;
}

inline bool is_kind(ByteView packet, PacketKind kind) {
    return !packet.empty() && packet[0] == octet(kind);
}

inline Bytes random_nonce(PacketKind kind, Random& random) {
    Bytes nonce(nonce_size);
    random.fill(nonce);
    nonce[0] = octet(kind);
    return nonce;
}

/// The size of the largest packet that a link carries in one SMS, in two, and so on up to the
/// most that an envelope should span.
using Capacities = std::vector<std::size_t>;

/// How many SMS a packet costs.
inline std::size_t parts_for(const Capacities& capacities, std::size_t packet_size) {
    if (packet_size <= capacities.back()) {
        return 1 + static_cast<std::size_t>(std::ranges::lower_bound(capacities, packet_size) -
                                            capacities.begin());
    }
    return (packet_size * capacities.size() + capacities.back() - 1) / capacities.back();
}

} // namespace gcs::protocol
