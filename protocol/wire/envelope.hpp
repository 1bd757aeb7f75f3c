#pragma once

#include "protocol/wire/packet.hpp"

#include <tuple>

namespace gcs::protocol {

/// Which numbering of its envelopes and pieces a sender is in. The epoch rises each time that the
/// numbering has to restart.
using Epoch = std::uint16_t;

/// An envelope's place among those of its sender. It is readable on the air, and part of the nonce.
struct Stamp {
    Epoch epoch = 0;
    std::uint32_t counter = 0;
    RunTag run;

    auto fields() { return std::tie(epoch, counter, run); }
};

struct OpenedEnvelope {
    Stamp stamp;
    Bytes frames;
};

Bytes seal_envelope(const Stamp& stamp, ByteView frames, const SessionKey& key, Random& random);
std::optional<OpenedEnvelope> open_envelope(ByteView packet, const SessionKey& key);
/// The envelope must be at least as long as a nonce.
Stamp stamp_of(ByteView envelope);

} // namespace gcs::protocol
