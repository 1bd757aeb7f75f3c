#include "protocol/group/phones/keywords.hpp"

#include "common/ranges.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/group/phones/catalogues.hpp"

#include <fmt/format.h>

#include <ranges>

namespace gcs::protocol {
namespace {

/// No keyword with its courtesies is longer, and the limit bounds the search.
constexpr std::size_t most_words = 12;
constexpr std::size_t most_bytes = 200;

bool is_between(char32_t character, char32_t first, char32_t last) {
    return character >= first && character <= last;
}

bool is_emoji(char32_t character) {
    return is_between(character, 0x2190, 0x2BFF) || is_between(character, 0x1F000, 0x1FAFF);
}

bool is_skin_tone(char32_t character) {
    return is_between(character, 0x1F3FB, 0x1F3FF);
}

/// The character as it counts in a word: a Latin letter loses its accent, and an Arabic vowel mark
/// is nothing. A blank stands for punctuation. likeness() would not do for whole words: it takes
/// the Ukrainian no for "hi", and drops the vowels of Hindi.
std::string plain_form(char32_t character) {
    std::string text = encode_utf8({&character, 1});
    if (is_between(character, 0xC0, 0x24F)) {
        return likeness(text);
    }
    if (is_between(character, 0x64B, 0x652) || character == 0x640) {
        return "";
    }
    return is_between(character, 0x900, 0x963) || !likeness(text).empty() ? text : " ";
}

/// The words of a text. Emoji count only where there is nothing else.
std::vector<std::string> words_of(std::string_view text) {
    std::string plain;
    std::vector<std::string> emoji;
    for (const char32_t character : decode_utf8(fold(on_one_line(text)))) {
        plain += is_emoji(character) ? " " : plain_form(character);
        if (is_emoji(character) && !is_skin_tone(character)) {
            emoji.push_back(encode_utf8({&character, 1}));
        }
    }
    std::vector<std::string> words;
    for (const auto word : std::views::split(plain, ' ')) {
        if (!word.empty()) {
            words.emplace_back(word.begin(), word.end());
        }
    }
    return words.empty() ? emoji : words;
}

std::string run_together(std::span<const std::string> words) {
    return fmt::to_string(fmt::join(words, ""));
}

/// What two keywords in one text amount to, as in "ok, yes".
Keyword combined(Keyword one, Keyword other) {
    const auto agrees = [](Keyword any) { return any == Keyword::yes || any == Keyword::assent; };
    if (agrees(one) && agrees(other)) {
        return std::min(one, other);
    }
    return one == other ? one : Keyword::none;
}

} // namespace

Keywords::Keywords(const PhoneWording& wording) : keywords_{{"start", Keyword::start}} {
    for (const auto* source : {&built_in_catalogues(), &wording.reworded}) {
        for (const auto& [language, catalogue] : *source) {
            learn(language, catalogue);
        }
    }
}

void Keywords::learn(const std::string& language, const PhoneWording::Catalogue& catalogue) {
    const auto entries = [&](const char* key) {
        const std::string list = catalogue.contains(key) ? catalogue.at(key) : "";
        return collect(std::views::split(list, ','), [&](const auto& entry) {
            std::string words = run_together(words_of({entry.begin(), entry.end()}));
            languages_[words].insert(language.substr(0, language.find('-')));
            return words;
        });
    };
    using enum Keyword;
    for (const auto& [key, keyword] :
         {std::pair("stop", stop), {"no", no}, {"yes", yes}, {"assent", assent}}) {
        for (const std::string& entry : entries(key)) {
            keywords_.emplace(entry, keyword);
        }
    }
    courtesies_.merge(collect_set(entries("courtesy"), std::identity()));
}

Keyword Keywords::find(std::span<const std::string> words) const {
    const auto found = keywords_.find(run_together(words));
    return found == keywords_.end() ? Keyword::none : found->second;
}

/// A word for stop may be a name or an everyday word elsewhere, as in "Thanks Fin". Only the
/// English ones are used in every language.
bool Keywords::is_of_one_language(const Words& stops, const Words& courtesies) const {
    return std::ranges::all_of(stops, [&](const std::string& stop) {
        const std::set<std::string>& own = languages_.at(stop);
        return own.contains("en") || std::ranges::all_of(courtesies, [&](const std::string& any) {
                   return std::ranges::find_first_of(own, languages_.at(any)) != own.end();
               });
    });
}

/// Reads the words as a row of keywords and courtesies, and takes the longest that fits each time.
Keyword Keywords::find_among_courtesies(const Words& words) const {
    std::optional<Keyword> meaning;
    Words keywords;
    Words courtesies;
    for (std::span<const std::string> rest = words; !rest.empty();) {
        std::size_t length = rest.size();
        while (length > 0 && find(rest.first(length)) == Keyword::none &&
               !courtesies_.contains(run_together(rest.first(length)))) {
            --length;
        }
        if (length == 0) {
            return Keyword::none;
        }
        const std::string entry = run_together(rest.first(length));
        (courtesies_.contains(entry) ? courtesies : keywords).push_back(entry);
        if (!courtesies_.contains(entry)) {
            meaning = combined(meaning.value_or(keywords_.at(entry)), keywords_.at(entry));
        }
        rest = rest.subspan(length);
    }
    return meaning == Keyword::stop && !is_of_one_language(keywords, courtesies)
               ? Keyword::none
               : meaning.value_or(find(words));
}

Keyword Keywords::of(std::string_view text) const {
    if (trim(text).size() > most_bytes) {
        return Keyword::none;
    }
    std::string squeezed = fold(on_one_line(text));
    std::erase(squeezed, ' ');
    // "Help!" and "Who?" are meant for people, so those two take full stops only.
    if (const auto query = trim(squeezed, "."); query == "who" || query == "help") {
        return query == "who" ? Keyword::who : Keyword::help;
    }
    // The word that every phrase names counts whatever surrounds it, and in look-alike letters too.
    if (likeness(squeezed) == "stop") {
        return Keyword::stop;
    }
    const Words words = words_of(text);
    const bool is_question = decode_utf8(squeezed).find_first_of(U"?¿؟") != std::u32string::npos;
    return is_question || words.empty() || words.size() > most_words ? Keyword::none
                                                                     : find_among_courtesies(words);
}

} // namespace gcs::protocol
