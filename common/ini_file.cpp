#include "common/ini_file.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"

#include <fmt/core.h>

namespace gcs {
namespace {

constexpr int longest_line = 4096;
constexpr std::size_t longest_heading = 48;

/// Word processors and web pages leave no-break spaces where a space was typed.
std::string with_plain_spaces(std::string_view line) {
    constexpr std::string_view no_break_space = "\u00A0";
    std::string plain(line);
    for (auto at = plain.find(no_break_space); at != std::string::npos;
         at = plain.find(no_break_space)) {
        plain.replace(at, no_break_space.size(), " ");
    }
    return plain;
}

/// A '#' that is part of a word, as in "site #2", starts no comment.
std::string_view before_comment(std::string_view text) {
    const auto blank = [text](std::size_t at) {
        return at >= text.size() || text[at] == ' ' || text[at] == '\t';
    };
    for (std::size_t at = 0; at < text.size(); ++at) {
        if ((at == 0 || blank(at - 1)) && (text[at] == ';' || (text[at] == '#' && blank(at + 1)))) {
            return trim(text.substr(0, at));
        }
    }
    return text;
}

bool is_comment_or_empty(std::string_view text) {
    text = trim(text);
    return text.empty() || text.starts_with(';') || text.starts_with('#');
}

std::string bare_value(std::string_view text, int line) {
    using Quotes = std::pair<std::string_view, std::string_view>;
    for (const auto& [open, close] : {Quotes("\"", "\""), Quotes("'", "'"), Quotes("“", "”")}) {
        if (text.starts_with(open)) {
            const auto end = text.find(close, open.size());
            if (end == std::string_view::npos ||
                !is_comment_or_empty(text.substr(end + close.size()))) {
                reject_line(line, "the quotes must enclose the whole value");
            }
            return std::string(text.substr(open.size(), end - open.size()));
        }
    }
    return std::string(before_comment(text));
}

IniSection parse_heading(std::string_view text, int line) {
    const auto close = text.find(']');
    if (close == std::string::npos || !is_comment_or_empty(text.substr(close + 1))) {
        reject_line(line, "a section heading must end with ']'");
    }
    if (close > longest_heading) {
        reject_line(line, "the heading is longer than {} bytes", longest_heading);
    }
    const std::string_view heading = trim(text.substr(1, close - 1));
    const std::string_view kind = heading.substr(0, heading.find_first_of(" \t"));
    return {line, fold(kind), std::string(trim(heading.substr(kind.size()), " \t\""))};
}

void add_line(std::vector<IniSection>& sections, std::string_view raw, int line) {
    constexpr std::string_view blanks = " \t\v\f\r\n";
    if (raw.find('\0') != std::string_view::npos) {
        reject_line(line, "the file is not UTF-8 text; save it as UTF-8");
    }
    const std::string text(trim(tidy(with_plain_spaces(raw)), blanks));
    if (is_comment_or_empty(text)) {
        return;
    }
    if (text.size() > longest_line) {
        reject_line(line, "the line is longer than {} bytes", longest_line);
    }
    if (!is_utf8(before_comment(text))) {
        reject_line(line, "the line is not UTF-8; save the file as UTF-8");
    }
    if (text.starts_with('[')) {
        sections.push_back(parse_heading(text, line));
        return;
    }
    const std::size_t separator = text.find_first_of("=:");
    const std::string_view key = trim(std::string_view(text).substr(0, separator), blanks);
    if (separator == std::string::npos || key.empty()) {
        reject_line(line, "expected 'key = value', a [section] or a comment");
    }
    if (sections.empty()) {
        reject_line(line, "'{}' stands before any [section]", key);
    }
    sections.back().settings.push_back(
        {line, fold(key),
         bare_value(trim(std::string_view(text).substr(separator + 1), blanks), line)});
}

} // namespace

std::string_view take_line(std::string_view& text) {
    const std::size_t end = std::min(text.find_first_of("\r\n"), text.size());
    const std::string_view line =
        text.substr(0, end + (text.substr(end).starts_with("\r\n") ? 2 : 1));
    text.remove_prefix(line.size());
    return line;
}

std::vector<IniSection> parse_ini(std::string_view bytes) {
    const auto text = text_of_file(bytes);
    if (!text) {
        reject_line(1, "the file begins as UTF-16, but is damaged; save it as UTF-8");
    }
    std::vector<IniSection> sections;
    std::string_view rest = *text;
    for (int line = 1; !rest.empty(); ++line) {
        add_line(sections, trim(take_line(rest), "\r\n"), line);
    }
    return sections;
}

} // namespace gcs
