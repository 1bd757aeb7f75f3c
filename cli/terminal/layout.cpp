#include "cli/terminal/layout.hpp"

#include "common/unicode.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <clocale>
#include <cwchar>
#include <limits>
#include <span>

namespace gcs::cli {
namespace {

struct Glyph {
    char32_t character;
    Style style;
};

using Glyphs = std::span<const Glyph>;

/// One vector for each line of the text.
std::vector<std::vector<Glyph>> glyphs_of(const Row& spans) {
    std::vector<std::vector<Glyph>> lines(1);
    for (const auto& [text, style] : spans) {
        for (std::string_view rest = text;; lines.emplace_back()) {
            const std::size_t end = rest.find('\n');
            std::string_view line = rest.substr(0, end);
            line.remove_suffix(line.ends_with('\r') ? 1 : 0);
            for (const char32_t character : decode_utf8(printable(line))) {
                lines.back().push_back({character, style});
            }
            if (end == std::string_view::npos) {
                break;
            }
            rest.remove_prefix(end + 1);
        }
    }
    return lines;
}

/// How many glyphs fit in `room` columns: whole words, unless that leaves half the line empty.
std::size_t count_fitting(Glyphs glyphs, std::size_t room) {
    std::size_t used = 0;
    std::size_t last_space = 0;
    for (std::size_t index = 0; index < glyphs.size(); ++index) {
        if (glyphs[index].character == U' ' && used >= room / 2) {
            last_space = index;
        }
        used += columns_of(glyphs[index].character);
        if (used > room) {
            return last_space > 0 ? last_space : std::max<std::size_t>(index, 1);
        }
    }
    return glyphs.size();
}

std::string render(Glyphs glyphs) {
    std::string line;
    for (auto glyph = glyphs.begin(); glyph != glyphs.end();) {
        const Style style = glyph->style;
        std::u32string run;
        for (; glyph != glyphs.end() && glyph->style == style; ++glyph) {
            run += glyph->character;
        }
        line += styled(encode_utf8(run), style);
    }
    return line;
}

} // namespace

void use_utf8() {
    std::setlocale(LC_CTYPE, "C.UTF-8");
}

std::size_t columns_of(char32_t character) {
    // U+FE0F makes the character before it an emoji, which many terminals then draw wider.
    constexpr char32_t emoji_selector = U'\uFE0F';
    if (character == emoji_selector) {
        return 1;
    }
    // What the C library does not know yet may be a new emoji.
    const int known = ::wcwidth(static_cast<wchar_t>(character));
    return known < 0 ? 2
                     : std::max(static_cast<std::size_t>(known),
                                display_width(encode_utf8({&character, 1})));
}

std::vector<std::string> lay_out(const Paragraph& paragraph, std::optional<std::size_t> columns) {
    std::vector<std::string> lines;
    if (paragraph.spans.empty()) {
        return lines;
    }
    const std::size_t width = columns.value_or(std::numeric_limits<std::size_t>::max());
    for (const std::vector<Glyph>& glyphs : glyphs_of(paragraph.spans)) {
        Glyphs rest = glyphs;
        do {
            const std::string margin = lines.empty() ? "" : paragraph.margin;
            const std::size_t count =
                count_fitting(rest, width - std::min(width, margin.size() + 1));
            lines.push_back((margin.empty() ? "" : styled(margin, Style::faint)) +
                            render(rest.first(count)));
            rest = rest.subspan(count);
            while (!rest.empty() && rest.front().character == U' ') {
                rest = rest.subspan(1);
            }
        } while (!rest.empty());
    }
    return lines;
}

void print(const Paragraph& paragraph) {
    const auto size = terminal_size();
    for (const std::string& line :
         lay_out(paragraph, size ? std::optional(size->columns) : std::nullopt)) {
        fmt::print("{}\n", line);
    }
}

} // namespace gcs::cli
