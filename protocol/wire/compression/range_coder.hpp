#pragma once

// An arithmetic coder in integers, so that every machine makes and reads the same bytes.

#include "common/bytes.hpp"

namespace gcs::protocol {

/// How likely each of some outcomes is. No odds may be 0, and their sum is at most `most_odds`.
using Odds = std::span<const std::uint32_t>;
inline constexpr std::uint32_t most_odds = 1U << 16;

/// The encoder or the decoder. A model is written once against this interface, so its reading
/// cannot differ from its writing: it passes the outcome that it would write, and goes on with the
/// outcome that is returned.
class RangeCoder {
public:
    virtual ~RangeCoder() = default;

    virtual std::size_t choose(Odds odds, std::size_t outcome) = 0;
    /// Codes one of `count` outcomes that are equally likely.
    virtual std::uint32_t choose_below(std::uint32_t count, std::uint32_t outcome) = 0;
};

class RangeEncoder final : public RangeCoder {
public:
    std::size_t choose(Odds odds, std::size_t outcome) override;
    std::uint32_t choose_below(std::uint32_t count, std::uint32_t outcome) override;
    /// Returns the shortest bytes that the decoder reads as the outcomes so far.
    Bytes finish();

private:
    void narrow(std::uint32_t start, std::uint32_t size, std::uint32_t total);
    void shift();

    Bytes bytes_;
    std::uint64_t low_ = 0;
    std::uint32_t range_ = UINT32_MAX;
};

/// The decoder never fails: any bytes at all decode to an endless series of outcomes.
class RangeDecoder final : public RangeCoder {
public:
    explicit RangeDecoder(ByteView bytes);

    std::size_t choose(Odds odds, std::size_t) override;
    std::uint32_t choose_below(std::uint32_t count, std::uint32_t) override;

private:
    std::uint32_t point_within(std::uint32_t total) const;
    void narrow(std::uint32_t start, std::uint32_t size, std::uint32_t total);
    void shift();

    ByteView rest_;
    std::uint32_t offset_ = 0;
    std::uint32_t range_ = UINT32_MAX;
};

} // namespace gcs::protocol
