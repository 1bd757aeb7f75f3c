#include "protocol/wire/compression/foreign_model.hpp"

namespace gcs::protocol {
namespace {

struct Block {
    char32_t first;
    std::uint32_t size;

    bool holds(char32_t character) const { return character - first < size; }
};

/// The blocks in which a new character can be coded. The first block that holds the character is
/// taken, so small blocks come early.
auto blocks_around(char32_t last) {
    const auto around = [last](char32_t reach) {
        return Block{last - std::min(last, reach), 2 * reach};
    };
    return std::array{around(24),
                      Block{0x00A0, 0x00E0}, // Latin with accents
                      Block{0x2010, 0x0020}, // quotes and dashes
                      around(96),
                      Block{0x3000, 0x0100},  // kana
                      Block{0x1F300, 0x0800}, // emoji
                      Block{0x2000, 0x0800},  // symbols
                      Block{0x0000, 0x1400},  // most alphabets
                      Block{0xAC00, 0x2BA4},  // Hangul
                      Block{0x4E00, 0x5200},  // Han
                      Block{0x0000, 0x110000}};
}

/// How many different characters are remembered, which bounds the work for each character.
constexpr std::size_t most_seen = 256;

} // namespace

ForeignModel::ForeignModel() : block_odds_(blocks_around(0).size(), 1) {}

char32_t ForeignModel::code(RangeCoder& coder, char32_t character) {
    std::size_t place = seen_.find(character);
    const bool is_new =
        seen_.empty() || coder.choose(novelty_, place == std::u32string::npos ? 1 : 0) == 1;
    if (is_new) {
        last_ = code_new(coder, character);
        if (seen_.size() < most_seen) {
            seen_ += last_;
            times_seen_.push_back(2);
        }
    } else {
        place = coder.choose(times_seen_, place);
        last_ = seen_[place];
        ++times_seen_[place];
    }
    ++novelty_.at(is_new ? 1 : 0);
    return last_;
}

char32_t ForeignModel::code_new(RangeCoder& coder, char32_t character) {
    const auto blocks = blocks_around(last_);
    const auto* holder = std::ranges::find_if(
        blocks, [character](const Block& block) { return block.holds(character); });
    const std::size_t index =
        coder.choose(block_odds_, static_cast<std::size_t>(holder - blocks.begin()));
    block_odds_[index] += 4;
    const auto [first, size] = blocks.at(index);
    // All of Unicode is too much for one choice, so the plane is coded first.
    const std::uint32_t plane =
        coder.choose_below((size + most_odds - 1) / most_odds, (character - first) / most_odds);
    return first + plane * most_odds +
           coder.choose_below(std::min(size, most_odds), (character - first) % most_odds);
}

} // namespace gcs::protocol
