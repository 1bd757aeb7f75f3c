#pragma once

#include "common/bytes.hpp"

#include <array>

namespace gcs::protocol {

/// What has followed each context in some training text. It reads the bytes that tools/model has
/// made where they lie, so a table costs no memory until it is used.
class ContextTable {
public:
    /// The most telling part comes first. Each is below 128.
    using Context = std::array<std::uint8_t, 4>;
    /// What the chances of all outcomes add up to, at most.
    static constexpr std::uint32_t certainty = 1U << 24;

    explicit ContextTable(ByteView bytes) : bytes_(bytes) {}

    /// The longest known prefix of the context hands out its shares, and leaves the rest to the
    /// next shorter one. What the last leaves is spread evenly.
    void predict(const Context& context, std::span<std::uint32_t> chances) const;

private:
    /// Each outcome, followed by its share of 256. Empty if the context is not known.
    ByteView shares_after(ByteView context) const;
    std::uint32_t number_at(std::size_t offset, std::size_t size) const;

    ByteView bytes_;
};

// The build makes these of the .table files.
ContextTable prose_table();
ContextTable readings_table();
ContextTable capitals_table();

} // namespace gcs::protocol
