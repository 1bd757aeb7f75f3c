#pragma once

// The packets by which two nodes learn that datagrams get through. They use no counter of the
// channel, and so cause no write to the disk.

#include "protocol/wire/packet.hpp"

#include <tuple>

namespace gcs::protocol {

/// The end of a packet, which is of its tag or signature and so is like no other.
using PacketMark = Fixed<struct PacketMarkTag, 8>;

inline PacketMark mark_of(ByteView packet) {
    return PacketMark::from_prefix(packet.last(PacketMark::size));
}

/// Asks for a receipt, or is one.
struct Ping {
    using Series = Fixed<struct SeriesTag, 6>;

    /// Drawn at each start. Within it `number` rises, which tells a ping from its replays.
    Series series;
    std::uint64_t number = 0;
    /// In a receipt, the packet that has arrived.
    std::optional<PacketMark> received;

    auto fields() { return std::tie(series, number, received); }
};

} // namespace gcs::protocol
