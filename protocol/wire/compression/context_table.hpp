#pragma once

#include "common/bytes.hpp"

#include <array>

namespace gcs::protocol {

/// What has followed each context in some training text. The table reads the bytes that tools/model
/// has made in place, so it costs no memory until it is used.
class ContextTable {
public:
    /// The parts of a context, the most telling first. Each part is below 128.
    using Context = std::array<std::uint8_t, 4>;
    /// What the chances of all outcomes add up to, at most.
    static constexpr std::uint32_t certainty = 1U << 24;

    explicit ContextTable(ByteView bytes) : bytes_(bytes) {}

    /// Fills in the chance of each outcome. The longest known prefix of the context hands out its
    /// shares, and leaves the rest to the next shorter prefix. What the shortest leaves is spread
    /// evenly.
    void predict(const Context& context, std::span<std::uint32_t> chances) const;

private:
    /// Pairs of an outcome and its share out of 256. Empty if the context is not known.
    ByteView shares_after(ByteView context) const;
    std::uint32_t number_at(std::size_t offset, std::size_t size) const;

    ByteView bytes_;
};

// The build generates these functions from the .table files.
ContextTable prose_table();
ContextTable readings_table();
ContextTable capitals_table();

} // namespace gcs::protocol
