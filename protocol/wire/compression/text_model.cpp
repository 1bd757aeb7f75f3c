#include "protocol/wire/compression/text_model.hpp"

#include "common/unicode.hpp"
#include "protocol/wire/compression/context_table.hpp"
#include "protocol/wire/compression/foreign_model.hpp"

#include <numeric>

namespace gcs::protocol {
namespace {

using Symbol = std::uint8_t;

constexpr Symbol end_symbol = 0;
constexpr Symbol foreign_symbol = 1;
constexpr Symbol first_letter = 2;
constexpr std::u32string_view spelled =
    U"abcdefghijklmnopqrstuvwxyz0123456789 \n!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~";
constexpr std::size_t symbol_count = first_letter + spelled.size();
constexpr char32_t case_distance = U'a' - U'A';

/// The chance of each symbol, out of ContextTable::certainty.
using Chances = std::array<std::uint32_t, symbol_count>;

bool is_capital(char32_t character) {
    return character >= U'A' && character <= U'Z';
}

bool is_letter(Symbol symbol) {
    return symbol >= first_letter && spelled[symbol - first_letter] >= U'a' &&
           spelled[symbol - first_letter] <= U'z';
}

Symbol symbol_of(char32_t character) {
    const std::size_t place = spelled.find(character + (is_capital(character) ? case_distance : 0));
    return place == std::u32string_view::npos ? foreign_symbol : octet(first_letter + place);
}

/// Predicts the next symbol from the message so far. Each earlier symbol votes for a repeat of
/// itself, and its vote grows with how many of the symbols before it match the latest symbols.
Chances predict_repeats(ByteView history) {
    constexpr std::size_t reach = 256;
    constexpr std::size_t longest_match = 6;
    std::array<std::uint64_t, symbol_count> votes{};
    for (std::size_t place = history.size() - std::min(history.size(), reach);
         place < history.size(); ++place) {
        std::size_t match = 0;
        while (match < std::min(place, longest_match) &&
               history[place - match - 1] == history[history.size() - match - 1]) {
            ++match;
        }
        votes.at(history[place]) += std::uint64_t{1} << (3 * match);
    }
    const std::uint64_t total = std::accumulate(votes.begin(), votes.end(), std::uint64_t{1});
    Chances chances{};
    std::ranges::transform(votes, chances.begin(), [total](std::uint64_t count) {
        return static_cast<std::uint32_t>(count * ContextTable::certainty / total);
    });
    return chances;
}

/// Codes the characters of one message in turn. Three advisers predict each symbol: one knows
/// prose, one knows readings, and one the message so far. Each is heeded by how right it has been.
class TextModel {
public:
    explicit TextModel(RangeCoder& coder) : coder_(coder) {}

    /// Codes one character. An empty optional stands for the end of the message.
    std::optional<char32_t> code(std::optional<char32_t> character);

private:
    static constexpr std::size_t advisers = 3;
    static constexpr std::uint64_t full_weight = 1U << 16;
    /// No adviser's weight falls to zero, since a message can turn from words to figures.
    static constexpr std::array<std::uint64_t, advisers> least_weights{512, 128, 1024};

    Symbol code_symbol(Symbol symbol);
    bool code_capital(Symbol letter, bool is_one);
    /// The symbol `distance` places back, or the end symbol if that is before the message's start.
    Symbol earlier(std::size_t distance) const {
        return distance <= history_.size() ? history_[history_.size() - distance] : end_symbol;
    }

    RangeCoder& coder_;
    Bytes history_;
    std::array<std::uint64_t, advisers> weights_{56'000, 9'000, 0};
    /// For each of the last three letters, a bit that is set if it was a capital.
    std::uint8_t latest_capitals_ = 0;
    ForeignModel foreign_;
};

std::optional<char32_t> TextModel::code(std::optional<char32_t> character) {
    const Symbol symbol = code_symbol(character ? symbol_of(*character) : end_symbol);
    if (symbol == end_symbol) {
        return std::nullopt;
    }
    const char32_t given = character.value_or(0);
    char32_t coded =
        symbol == foreign_symbol ? foreign_.code(coder_, given) : spelled[symbol - first_letter];
    if (is_letter(symbol) && code_capital(symbol, is_capital(given))) {
        coded -= case_distance;
    }
    history_.push_back(symbol);
    return coded;
}

Symbol TextModel::code_symbol(Symbol symbol) {
    const ContextTable::Context context{earlier(1), earlier(2), earlier(3), earlier(4)};
    std::array<Chances, advisers> advice{{{}, {}, predict_repeats(history_)}};
    prose_table().predict(context, advice[0]);
    readings_table().predict(context, advice[1]);

    Chances odds{};
    for (std::size_t each = 0; each < symbol_count; ++each) {
        std::uint64_t weighted = 0;
        for (std::size_t adviser = 0; adviser < advisers; ++adviser) {
            weighted += weights_[adviser] * advice[adviser][each];
        }
        odds[each] = 1 + static_cast<std::uint32_t>(weighted / ContextTable::certainty / 2);
    }
    symbol = octet(coder_.choose(odds, symbol));

    std::uint64_t total = 1;
    for (std::size_t adviser = 0; adviser < advisers; ++adviser) {
        weights_[adviser] *= advice[adviser][symbol];
        total += weights_[adviser];
    }
    for (std::size_t adviser = 0; adviser < advisers; ++adviser) {
        weights_[adviser] = least_weights[adviser] + weights_[adviser] * full_weight / total;
    }
    return symbol;
}

bool TextModel::code_capital(Symbol letter, bool is_one) {
    const auto kind_of = [](Symbol symbol) { return is_letter(symbol) ? first_letter : symbol; };
    std::array<std::uint32_t, 2> odds{};
    capitals_table().predict({kind_of(earlier(1)), latest_capitals_, kind_of(earlier(2)), letter},
                             odds);
    for (std::uint32_t& chance : odds) {
        chance = 1 + (chance >> 12);
    }
    const std::size_t outcome = coder_.choose(odds, is_one ? 1 : 0);
    latest_capitals_ = octet((std::size_t{latest_capitals_} * 2 + outcome) % 8);
    return outcome == 1;
}

bool is_character(char32_t value) {
    return value < 0xD800 || (value > 0xDFFF && value <= 0x10FFFF);
}

} // namespace

Bytes pack_text(std::string_view text) {
    RangeEncoder encoder;
    TextModel model(encoder);
    for (const char32_t character : decode_utf8(text)) {
        model.code(character);
    }
    model.code(std::nullopt);
    return encoder.finish();
}

std::optional<std::string> unpack_text(ByteView packed) {
    RangeDecoder decoder(packed);
    TextModel model(decoder);
    std::string text;
    while (const auto character = model.code(std::nullopt)) {
        if (!is_character(*character)) {
            return std::nullopt;
        }
        text += encode_utf8({&*character, 1});
        if (text.size() > longest_packed_text) {
            return std::nullopt;
        }
    }
    return text;
}

} // namespace gcs::protocol
