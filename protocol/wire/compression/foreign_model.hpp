#pragma once

#include "protocol/wire/compression/range_coder.hpp"

#include <array>

namespace gcs::protocol {

/// Codes the characters of one message that the tables know nothing of. A script has few letters
/// that lie close together, so each is told as one seen before, as one near the last, or by its
/// place in a block of Unicode.
class ForeignModel {
public:
    ForeignModel();

    /// Bytes that no encoder has made can give what is no character.
    char32_t code(RangeCoder& coder, char32_t character);

private:
    char32_t code_new(RangeCoder& coder, char32_t character);

    /// The way to tell a character is learned too: again or new, and from which block if new.
    std::array<std::uint32_t, 2> novelty_{1, 1};
    std::vector<std::uint32_t> block_odds_;
    std::u32string seen_;
    std::vector<std::uint32_t> times_seen_;
    char32_t last_ = 0;
};

} // namespace gcs::protocol
