#include "protocol/group/phones/parsed_text.hpp"

#include "common/quoting.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

/// A text, in which the signs around a tag are found in whatever form a keyboard has given them:
/// full width, with no break, or behind a direction mark. Places count characters.
class Typed {
public:
    static constexpr std::size_t nowhere = std::string::npos;

    explicit Typed(std::string_view text) : characters_(decode_utf8(trim(text))) {
        std::ranges::transform(characters_, std::back_inserter(signs_), sign_of);
    }

    /// One sign for each character: '#', ':', ',' or ' ' for that character, '0' for a digit, '_'
    /// for an invisible character, and 'a' for any other.
    const std::string& signs() const { return signs_; }
    std::string part(std::size_t first, std::size_t end = nowhere) const {
        return encode_utf8(std::u32string_view(characters_).substr(0, end).substr(first));
    }
    std::size_t next_of(std::string_view wanted, std::size_t first) const {
        return std::min(signs_.find_first_of(wanted, first), signs_.size());
    }

private:
    static char sign_of(char32_t character) {
        // The character is folded between bars, since folding drops the blanks at the ends.
        const std::string folded = fold('|' + encode_utf8({&character, 1}) + '|');
        const std::string plain = folded.substr(1, folded.size() - 2);
        if (plain.empty()) {
            return '_';
        }
        if (trim(plain).empty()) {
            return ' ';
        }
        if (plain == "#" || plain == ":" || plain == ",") {
            return plain.front();
        }
        return parse_number(plain) ? '0' : 'a';
    }

    std::u32string characters_;
    std::string signs_;
};

/// The name is folded, and so composed, first: an iota subscript is a letter in one normal form and
/// an accent in another.
std::string looks_of(std::string_view name) {
    return likeness(fold(name));
}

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

/// Reads the tag that starts at `hash_sign`. It may span several words, since people also type a
/// group's name with its spaces.
std::optional<ParsedText> read_tag(const Typed& text, std::size_t hash_sign, const Tags& tags) {
    // A name can have more characters when its accents are typed apart.
    constexpr std::size_t longest_tag = 2 * limits::name_bytes;
    const std::string& signs = text.signs();
    const auto looks = [](const auto& row) { return looks_of(row.second); };
    for (std::size_t end = hash_sign; end < std::min(signs.size(), hash_sign + longest_tag);) {
        end = text.next_of(" :,", end + 1);
        if (const auto tag = std::ranges::find(tags, looks_of(text.part(hash_sign, end)), looks);
            tag != tags.end()) {
            const std::size_t rest = text.next_of(":,", end) == end ? end + 1 : end;
            const std::size_t words = std::min(signs.find_first_not_of(' ', rest), signs.size());
            return {{.group = tag->first, .words = text.part(words)}};
        }
    }
    return std::nullopt;
}

/// A STOP with a misspelt tag still has to be honoured. "Stop #2", with a digit, is about a pump or
/// the like.
bool is_stop_with_misspelt_tag(const Typed& text, std::size_t hash_sign) {
    return !text.signs().substr(hash_sign).starts_with("#0") &&
           keyword_of(text.part(0, hash_sign) + text.part(text.next_of(" ", hash_sign))) ==
               Keyword::stop;
}

} // namespace

Tags tags_for(const std::vector<GroupLabel>& groups) {
    const auto looks = [](const GroupLabel& group) { return looks_of(group.name); };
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

ParsedText understand(std::string_view text, const Tags& tags) {
    const Typed typed(text);
    const std::string whole = typed.part(0);
    const std::size_t hash_sign = typed.signs().find('#');
    if (hash_sign == Typed::nowhere) {
        return {std::nullopt, keyword_of(whole), whole};
    }
    const auto tagged = read_tag(typed, hash_sign, tags);
    if (tagged && hash_sign == typed.signs().find_first_not_of(" _")) {
        return {tagged->group, keyword_of(tagged->words), tagged->words};
    }
    if (tagged && likeness(tagged->words).empty()) {
        if (const Keyword keyword = keyword_of(typed.part(0, hash_sign));
            keyword != Keyword::none) {
            return {tagged->group, keyword, whole};
        }
    }
    return {std::nullopt,
            is_stop_with_misspelt_tag(typed, hash_sign) ? Keyword::stop : keyword_of(whole), whole};
}

} // namespace gcs::protocol
