#include "protocol/group/phones/catalogues.hpp"

#include "common/ini_file.hpp"
#include "common/ranges.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <ranges>

namespace gcs::protocol {
namespace {

using Catalogues = decltype(PhoneWording::reworded);

/// Four SMS in the GSM alphabet.
constexpr std::size_t longest_phrase = 612;

std::string_view without_region(std::string_view language) {
    return language.substr(0, language.find('-'));
}

/// The first "{name}" in the text, or an empty view at its end.
std::string_view first_placeholder(std::string_view text) {
    const std::size_t end = text.find('}', text.find('{'));
    if (end == std::string_view::npos) {
        return text.substr(text.size());
    }
    const std::size_t start = text.rfind('{', end);
    return text.substr(start, end + 1 - start);
}

std::set<std::string_view> placeholders_in(std::string_view text) {
    std::set<std::string_view> all;
    for (auto next = first_placeholder(text); !next.empty();
         next = first_placeholder({next.end(), text.end()})) {
        all.insert(next);
    }
    return all;
}

} // namespace

const Catalogues& built_in_catalogues() {
    static const Catalogues all = [] {
        Catalogues catalogues;
        for (const IniSection& section : parse_ini(catalogue_files())) {
            for (const auto& [line, key, text] : section.settings) {
                catalogues[section.name][key] = text;
            }
        }
        return catalogues;
    }();
    return all;
}

std::string_view find_phrase(const PhoneWording& wording, std::string_view language,
                             std::string_view key) {
    const std::string_view usual = wording.language;
    for (const std::string_view tried : {language, without_region(language), usual,
                                         without_region(usual), std::string_view("en")}) {
        for (const Catalogues* source : {&wording.reworded, &built_in_catalogues()}) {
            if (const auto row = source->find(tried);
                row != source->end() && row->second.contains(key)) {
                return row->second.find(key)->second;
            }
        }
    }
    throw std::logic_error(fmt::format("no catalogue has the phrase '{}'", key));
}

std::string fill_in(std::string_view phrase, const Placeholders& values) {
    std::string text;
    for (auto next = first_placeholder(phrase); !next.empty(); next = first_placeholder(phrase)) {
        text.append(phrase.begin(), next.begin());
        const auto value = values.find(trim(next, "{}"));
        text += value != values.end() ? value->second : next;
        phrase = {next.end(), phrase.end()};
    }
    return text.append(phrase);
}

std::set<std::string> languages_of(const PhoneWording& wording) {
    auto known = collect_set(std::views::keys(built_in_catalogues()), std::identity());
    known.merge(collect_set(std::views::keys(wording.reworded), std::identity()));
    return known;
}

Result<void> check_language(const PhoneWording& wording, std::string_view language) {
    const std::set<std::string> known = languages_of(wording);
    if (contains(known, language) || contains(known, without_region(language))) {
        return {};
    }
    return failure("there are no phrases in the language '{}': use one of {}, or add a section "
                   "[phrases {}] to the configuration",
                   printable(language), fmt::join(known, ", "), printable(language));
}

Result<void> check_phrase(const std::string& key, std::string_view text) {
    const PhoneWording::Catalogue& english = built_in_catalogues().at("en");
    const std::string& original = english.at(key);
    if (!is_utf8(text) || trim(text).empty() || decode_utf8(text).size() > longest_phrase) {
        return failure("must be UTF-8, and from 1 to {} characters long", longest_phrase);
    }
    const std::set<std::string_view> allowed = placeholders_in(original);
    for (const std::string_view placeholder : placeholders_in(text)) {
        if (!allowed.contains(placeholder)) {
            return failure("has {}, which this phrase cannot fill in; the English one is: {}",
                           printable(placeholder), original);
        }
    }
    return {};
}

} // namespace gcs::protocol
