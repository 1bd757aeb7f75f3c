#pragma once

// The packets by which two nodes learn that datagrams get through. They use no counter of the
// channel, and so cause no write to the disk.

#include "protocol/wire/packet.hpp"

#include <tuple>

namespace gcs::protocol {

/// Identifies a packet by its last bytes. They are part of its tag or signature, and so are unique.
using PacketMark = Fixed<struct PacketMarkTag, 8>;

inline PacketMark mark_of(ByteView packet) {
    return PacketMark::from_prefix(packet.last(PacketMark::size));
}

/// A ping, which asks for a receipt, or the receipt for a packet.
struct Ping {
    using Series = Fixed<struct SeriesTag, 6>;

    /// The series is drawn at each start. Within it `number` rises, which tells a ping from its
    /// replays.
    Series series;
    std::uint64_t number = 0;
    /// Set in a receipt: the mark of the packet that has arrived.
    std::optional<PacketMark> received;

    auto fields() { return std::tie(series, number, received); }
};

} // namespace gcs::protocol
