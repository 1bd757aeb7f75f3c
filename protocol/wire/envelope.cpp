#include "protocol/wire/envelope.hpp"

namespace gcs::protocol {
namespace {

constexpr std::size_t epoch_at = 1;
constexpr std::size_t counter_at = epoch_at + sizeof(Stamp::epoch);
constexpr std::size_t run_at = counter_at + sizeof(Stamp::counter);
constexpr std::size_t random_at = run_at + RunTag::size;

template <class Number>
void put_big_endian(Bytes& bytes, Number number) {
    for (std::size_t index = sizeof number; index-- > 0;) {
        bytes.push_back(octet(number >> (index * 8)));
    }
}

} // namespace

Bytes seal_envelope(const Stamp& stamp, ByteView frames, const SessionKey& key, Random& random) {
    Bytes nonce{octet(PacketKind::envelope)};
    put_big_endian(nonce, stamp.epoch);
    put_big_endian(nonce, stamp.counter);
    append(nonce, stamp.run.bytes);
    nonce.resize(nonce_size);
    random.fill(std::span(nonce).subspan(random_at));
    return seal(nonce, frames, key);
}

std::optional<OpenedEnvelope> open_envelope(ByteView packet, const SessionKey& key) {
    auto frames =
        is_kind(packet, PacketKind::envelope) ? unseal(packet, nonce_size, key) : std::nullopt;
    return frames ? std::optional(OpenedEnvelope{stamp_of(packet), std::move(*frames)})
                  : std::nullopt;
}

Stamp stamp_of(ByteView envelope) {
    return {from_big_endian<Epoch>(envelope.subspan(epoch_at, sizeof(Stamp::epoch))),
            from_big_endian<std::uint32_t>(envelope.subspan(counter_at, sizeof(Stamp::counter))),
            RunTag::from_prefix(envelope.subspan(run_at))};
}

} // namespace gcs::protocol
