#pragma once

// One target for each parser that outside bytes reach. A finding is a crash, a sanitizer's report,
// a hang, or an exception, which is also how a target reports a broken property.

#include "common/bytes.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <utility>

namespace gcs::fuzz {

struct Target {
    std::function<void(ByteView)> run;
    /// Sound inputs for the fuzzer to start from.
    std::vector<Bytes> seeds;
};

Target pdu();
Target at_lines();
Target decompression();
Target tickets();
/// These two feed running nodes, from the file that `record moments` has written.
Target envelope(const std::filesystem::path& moments);
Target frames(const std::filesystem::path& moments);

inline void require(bool holds, const char* property) {
    if (!holds) {
        throw std::logic_error(property);
    }
}

/// Hands out the fuzzer's bytes as choices. Past the end, all are zero or empty.
class Choices {
public:
    explicit Choices(ByteView bytes) : rest_(bytes) {}

    bool at_end() const { return rest_.empty(); }
    std::uint8_t byte() { return at_end() ? 0 : take(1).front(); }
    ByteView rest() { return take(rest_.size()); }

    /// Up to the next separator. With lengths, each insertion would spoil all that follows.
    ByteView chunk() {
        const auto end = std::ranges::search(rest_, separator).begin();
        const ByteView found = take(static_cast<std::size_t>(end - rest_.begin()));
        take(std::min(separator.size(), rest_.size()));
        return found;
    }

    static constexpr std::array<std::uint8_t, 3> separator{0xFE, 0xED, 0xFE};

private:
    ByteView take(std::size_t count) {
        return std::exchange(rest_, rest_.subspan(count)).first(count);
    }

    ByteView rest_;
};

inline Bytes joined(std::initializer_list<ByteView> parts) {
    Bytes all;
    for (const ByteView part : parts) {
        append(all, part);
    }
    return all;
}

} // namespace gcs::fuzz
