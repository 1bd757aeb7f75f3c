#pragma once

#include "protocol/wire/compression/range_coder.hpp"

#include <array>

namespace gcs::protocol {

/// Codes the characters of one message that the tables know nothing of. A script has few letters,
/// which lie close together. So a character is coded as one seen before, as one near the previous
/// character, or by its place in a block of Unicode.
class ForeignModel {
public:
    ForeignModel();

    /// Codes one character. When decoding bytes that no encoder has made, the result may be no
    /// valid character.
    char32_t code(RangeCoder& coder, char32_t character);

private:
    char32_t code_new(RangeCoder& coder, char32_t character);

    /// The odds of each way to code a character, which are learned too: seen before or new, and
    /// from which block if new.
    std::array<std::uint32_t, 2> novelty_{1, 1};
    std::vector<std::uint32_t> block_odds_;
    std::u32string seen_;
    std::vector<std::uint32_t> times_seen_;
    char32_t last_ = 0;
};

} // namespace gcs::protocol
