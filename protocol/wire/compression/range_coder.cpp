#include "protocol/wire/compression/range_coder.hpp"

#include <numeric>

namespace gcs::protocol {
namespace {

constexpr std::uint32_t least_range = 1U << 24;

std::uint32_t sum_of(Odds odds) {
    return std::accumulate(odds.begin(), odds.end(), 0U);
}

} // namespace

std::size_t RangeEncoder::choose(Odds odds, std::size_t outcome) {
    narrow(sum_of(odds.first(outcome)), odds[outcome], sum_of(odds));
    return outcome;
}

std::uint32_t RangeEncoder::choose_below(std::uint32_t count, std::uint32_t outcome) {
    narrow(outcome, 1, count);
    return outcome;
}

void RangeEncoder::narrow(std::uint32_t start, std::uint32_t size, std::uint32_t total) {
    low_ += std::uint64_t{range_ / total} * start;
    for (range_ = range_ / total * size; range_ < least_range; range_ <<= 8) {
        shift();
    }
}

void RangeEncoder::shift() {
    bool carries = low_ > UINT32_MAX;
    for (auto byte = bytes_.rbegin(); carries; ++byte) {
        carries = ++*byte == 0;
    }
    bytes_.push_back(octet(low_ >> 24));
    low_ = (low_ << 8) & UINT32_MAX;
}

/// The decoder reads zeros after the end, so we take the point in the range that ends in most
/// zeros.
Bytes RangeEncoder::finish() {
    const std::uint64_t highest = low_ + range_ - 1;
    const std::uint64_t whole = highest >> 32 << 32;
    low_ = whole >= low_ ? whole : highest >> 24 << 24;
    shift();
    while (!bytes_.empty() && bytes_.back() == 0) {
        bytes_.pop_back();
    }
    return std::move(bytes_);
}

RangeDecoder::RangeDecoder(ByteView bytes) : rest_(bytes) {
    for (std::size_t count = 0; count < sizeof offset_; ++count) {
        shift();
    }
}

std::size_t RangeDecoder::choose(Odds odds, std::size_t) {
    const std::uint32_t total = sum_of(odds);
    const std::uint32_t point = point_within(total);
    std::size_t outcome = 0;
    std::uint32_t start = 0;
    while (start + odds[outcome] <= point) {
        start += odds[outcome++];
    }
    narrow(start, odds[outcome], total);
    return outcome;
}

std::uint32_t RangeDecoder::choose_below(std::uint32_t count, std::uint32_t) {
    const std::uint32_t outcome = point_within(count);
    narrow(outcome, 1, count);
    return outcome;
}

std::uint32_t RangeDecoder::point_within(std::uint32_t total) const {
    return std::min(offset_ / (range_ / total), total - 1);
}

void RangeDecoder::narrow(std::uint32_t start, std::uint32_t size, std::uint32_t total) {
    offset_ -= range_ / total * start;
    for (range_ = range_ / total * size; range_ < least_range; range_ <<= 8) {
        shift();
    }
}

void RangeDecoder::shift() {
    offset_ = (offset_ << 8) | (rest_.empty() ? 0U : rest_.front());
    rest_ = rest_.subspan(std::min<std::size_t>(rest_.size(), 1));
}

} // namespace gcs::protocol
