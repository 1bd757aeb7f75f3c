#include "protocol/phones/utterance.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/group/labels.hpp"
#include "protocol/limits.hpp"

namespace gcs::protocol {
namespace {

constexpr std::string_view blanks = " \t\r\n";

Keyword keyword_of(std::string_view words) {
    std::string word = fold(on_one_line(words));
    std::erase(word, ' ');
    // "Help!" and "Who?" are meant for people, so those two take full stops only.
    if (const auto query = trim(word, "."); query == "who" || query == "help") {
        return query == "who" ? Keyword::who : Keyword::help;
    }
    using enum Keyword;
    constexpr std::array<std::pair<std::string_view, Keyword>, 6> others{{{"yes", yes},
                                                                          {"no", no},
                                                                          {"stop", stop},
                                                                          {"stopall", stop},
                                                                          {"unsubscribe", stop},
                                                                          {"start", start}}};
    const auto* const found = std::ranges::find(
        others, likeness(word), [](const auto& row) { return likeness(row.first); });
    return found == others.end() ? none : found->second;
}

/// `text` starts with '#'. People also type a name of several words with spaces, so the longest run
/// of words that is a tag wins.
std::optional<Utterance> read_tag(std::string_view text, const Tags& tags) {
    constexpr std::size_t longest_tag = 2 * limits::name_bytes;
    std::optional<Utterance> found;
    for (std::size_t end = 0; end < std::min(text.size(), longest_tag);) {
        end = std::min(text.find_first_of(" \t\r\n:,", end + 1), text.size());
        const std::string typed = likeness(text.substr(0, end));
        const auto tag =
            std::ranges::find(tags, typed, [](const auto& row) { return likeness(row.second); });
        if (tag != tags.end() && (!found || found->group != tag->first)) {
            const std::size_t mark = text.substr(end).find_first_of(":,") == 0 ? 1 : 0;
            found = {.group = tag->first, .words = std::string(trim(text.substr(end + mark)))};
        }
    }
    return found;
}

} // namespace

Tags tags_for(const std::vector<GroupLabel>& groups) {
    const auto looks = [](const GroupLabel& group) { return likeness(group.name); };
    Tags tags;
    for (const GroupLabel& group : groups) {
        std::string tag = '#' + quote_if_misleading(group.name);
        std::erase(tag, '"');
        std::ranges::replace(tag, ' ', '-');
        if (looks(group).empty() || std::ranges::count(groups, looks(group), looks) > 1) {
            tag += '-' + group.id.text().substr(0, 6);
        }
        tags[group.id] = tag;
    }
    return tags;
}

Utterance understand(std::string_view text, const Tags& tags) {
    text = trim(text);
    const std::size_t hash_sign = text.find('#');
    const auto tagged =
        hash_sign == std::string_view::npos ? std::nullopt : read_tag(text.substr(hash_sign), tags);
    if (tagged && hash_sign == 0) {
        return {tagged->group, keyword_of(tagged->words), tagged->words};
    }
    if (tagged && likeness(tagged->words).empty()) {
        if (const Keyword keyword = keyword_of(text.substr(0, hash_sign));
            keyword != Keyword::none) {
            return {tagged->group, keyword, std::string(text)};
        }
    }
    // With a tag that is misspelt, a STOP still has to be honoured.
    if (const std::size_t first_blank = text.find_first_of(blanks);
        hash_sign != std::string_view::npos && first_blank != std::string_view::npos) {
        const bool is_one_tag = text.find_first_of(blanks, hash_sign) == std::string_view::npos;
        const auto rest = hash_sign == 0 ? text.substr(first_blank)
                                         : text.substr(0, is_one_tag ? hash_sign : text.size());
        if (keyword_of(rest) == Keyword::stop) {
            return {std::nullopt, Keyword::stop, std::string(text)};
        }
    }
    return {std::nullopt, keyword_of(text), std::string(text)};
}

} // namespace gcs::protocol
