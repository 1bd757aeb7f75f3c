#include "protocol/base/codec.hpp"

namespace gcs::protocol {
namespace {

constexpr std::uint8_t more_follows = 0x80;
constexpr std::uint8_t digit_bits = 0x7F;
/// The bound keeps sums and small multiples of a peer's durations from overflowing.
constexpr Duration longest_duration = std::chrono::days(36'500);

} // namespace

std::size_t varint_size(std::uint64_t number) {
    return number <= digit_bits ? 1 : 1 + varint_size(number >> 7);
}

void Writer::put(std::uint64_t number) {
    for (; number > digit_bits; number >>= 7) {
        bytes_.push_back(octet(number | more_follows));
    }
    bytes_.push_back(octet(number));
}

void Writer::put(Duration duration) {
    put(static_cast<std::uint64_t>(std::clamp(duration, Duration(), longest_duration).count()));
}

void Writer::put(const Endpoint& endpoint) {
    put(endpoint.address());
    put(endpoint.port());
}

ByteView Reader::take_raw(std::uint64_t count) {
    if (count > rest_.size()) {
        throw Malformed();
    }
    const ByteView taken = rest_.first(static_cast<std::size_t>(count));
    rest_ = rest_.subspan(taken.size());
    return taken;
}

void Reader::get(Duration& duration) {
    duration = Duration(static_cast<Duration::rep>(take_varint(longest_duration.count())));
}

void Reader::get(Time& time) {
    time = Time(Duration(static_cast<Duration::rep>(take<std::uint64_t>())));
}

void Reader::get(PhoneNumber& number) {
    const auto parsed = PhoneNumber::from_digits(take<std::uint64_t>());
    if (!parsed) {
        throw Malformed();
    }
    number = *parsed;
}

void Reader::get(std::optional<PhoneNumber>& number) {
    const auto digits = at_end() ? 0 : take<std::uint64_t>();
    number = PhoneNumber::from_digits(digits);
    if (!number && digits != 0) {
        throw Malformed();
    }
}

void Reader::get(Endpoint& endpoint) {
    const auto address = take<Bytes>();
    const auto parsed = Endpoint::from_parts(address, take<std::uint16_t>());
    if (!parsed) {
        throw Malformed();
    }
    endpoint = *parsed;
}

std::uint64_t Reader::take_varint(std::uint64_t largest) {
    std::uint64_t number = 0;
    for (int shift = 0; shift < 64; shift += 7) {
        const std::uint8_t byte = take_raw(1)[0];
        const std::uint64_t digit = byte & digit_bits;
        number |= digit << shift;
        if (number >> shift != digit || number > largest) {
            break;
        }
        if ((byte & more_follows) == 0) {
            return number;
        }
    }
    throw Malformed();
}

} // namespace gcs::protocol
