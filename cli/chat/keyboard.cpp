#include "cli/chat/keyboard.hpp"

#include <bit>
#include <utility>

namespace gcs::cli::chat {
namespace {

using enum Key::Kind;

/// Twice what a message holds, so that a paste that is cut short is refused.
constexpr std::size_t longest_paste = 8192;

constexpr char escape = '\x1B';
constexpr std::string_view paste_start = "\x1B[200~";
constexpr std::string_view paste_end = "\x1B[201~";

bool is_line_end(char byte) {
    return byte == '\r' || byte == '\n';
}

int leading_ones(char byte) {
    return std::countl_one(static_cast<unsigned char>(byte));
}

/// Terminals send a line end as CR, or as it was copied.
std::string with_line_feeds(std::string_view text) {
    std::string result;
    char previous = '\0';
    for (const char byte : text) {
        if (byte != '\0' && (byte != '\n' || previous != '\r')) {
            result += is_line_end(byte) ? '\n' : byte;
        }
        previous = byte;
    }
    return result;
}

} // namespace

Key Keyboard::next() {
    auto first = input_.next();
    if (std::exchange(follows_return_, false) && first == '\n') {
        first = input_.next();
    }
    // A lone Esc, pressed by habit, is dropped, or it would swallow the next key however late.
    while (first == escape && !input_.has_more_soon()) {
        first = input_.next();
    }
    if (!first) {
        return {end};
    }
    follows_return_ = *first == '\r';
    if (is_line_end(*first)) {
        return {enter};
    }
    return *first == escape ? escape_sequence() : character(*first);
}

Key Keyboard::escape_sequence() {
    std::string sequence(1, escape);
    while (const auto byte = input_.next()) {
        if (sequence.size() == 1 && is_line_end(*byte)) {
            return {pasted, "\n"}; // Alt-Enter.
        }
        sequence += *byte;
        // ECMA-48: after the introducer come parameters, and then one final byte.
        const bool goes_on =
            sequence.size() == 2 ? *byte == '[' || *byte == 'O' : *byte >= ' ' && *byte < '@';
        if (!goes_on) {
            return sequence == paste_start ? bracketed_paste() : Key{typed, sequence};
        }
    }
    return {end};
}

Key Keyboard::bracketed_paste() {
    std::string text;
    while (!text.ends_with(paste_end)) {
        const auto byte = input_.next();
        if (!byte) {
            return {end};
        }
        text += *byte;
        if (text.size() > longest_paste) {
            text.erase(text.size() - paste_end.size() - 1, 1);
        }
    }
    text.resize(text.size() - paste_end.size());
    return {pasted, with_line_feeds(text)};
}

Key Keyboard::character(char first) {
    std::string bytes(1, first);
    for (int count = 1; count < leading_ones(first); ++count) {
        const auto byte = input_.next();
        if (!byte) {
            return {end};
        }
        if (leading_ones(*byte) != 1) {
            input_.put_back();
            break;
        }
        bytes += *byte;
    }
    return {first == '\t' ? pasted : typed, bytes};
}

} // namespace gcs::cli::chat
