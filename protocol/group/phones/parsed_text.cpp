#include "protocol/group/phones/parsed_text.hpp"

#include "common/quoting.hpp"
#include "common/ranges.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/base/limits.hpp"

namespace gcs::protocol {
namespace {

/// A name can have more characters when its accents are typed apart.
constexpr std::size_t longest_name = 2 * limits::name_bytes;

/// A text, in which the signs around a tag are found in whatever form a keyboard has given them:
/// full width, with no break, or behind a direction mark. Places count characters.
class Typed {
public:
    static constexpr std::size_t nowhere = std::string::npos;

    explicit Typed(std::string_view text) : characters_(decode_utf8(trim(text))) {
        std::ranges::transform(characters_, std::back_inserter(signs_), sign_of);
    }

    /// One sign for each character: '#', '@', ':', ',' or ' ' for that character, '0' for a digit,
    /// '_' for an invisible character, and 'a' for any other.
    const std::string& signs() const { return signs_; }
    std::string part(std::size_t first, std::size_t end = nowhere) const {
        return encode_utf8(std::u32string_view(characters_).substr(0, end).substr(first));
    }
    std::size_t next_of(std::string_view wanted, std::size_t first) const {
        return std::min(signs_.find_first_of(wanted, first), signs_.size());
    }
    /// Whether a colon or a comma is at that place.
    bool has_sign_at(std::size_t place) const {
        return place < signs_.size() && next_of(":,", place) == place;
    }
    /// The words after a tag or a name that ends at that place.
    std::string after_name(std::size_t end) const {
        const std::size_t rest = has_sign_at(end) ? end + 1 : end;
        return part(std::min(signs_.find_first_not_of(' ', rest), signs_.size()));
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
        if (plain == "،") {
            return ',';
        }
        if (plain == "#" || plain == "@" || plain == ":" || plain == ",") {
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

/// Reads the tag that starts at `hash_sign`. It may span several words, since people also type a
/// group's name with its spaces.
std::optional<ParsedText> read_tag(const Typed& text, std::size_t hash_sign, const Tags& tags) {
    const std::string& signs = text.signs();
    const auto looks = [](const auto& row) { return looks_of(row.second); };
    for (std::size_t end = hash_sign; end < std::min(signs.size(), hash_sign + longest_name);) {
        end = text.next_of(" :,", end + 1);
        if (const auto tag = std::ranges::find(tags, looks_of(text.part(hash_sign, end)), looks);
            tag != tags.end()) {
            return {{.group = tag->first, .words = text.after_name(end)}};
        }
    }
    return std::nullopt;
}

/// A STOP with a misspelt tag still has to be honoured. "Stop #2", with a digit, is about a pump or
/// the like.
bool is_stop_with_misspelt_tag(const Typed& text, std::size_t hash_sign, const Keywords& keywords) {
    return !text.signs().substr(hash_sign).starts_with("#0") &&
           keywords.of(text.part(0, hash_sign) + text.part(text.next_of(" ", hash_sign))) ==
               Keyword::stop;
}

/// The members by the looks of each name that they answer to.
using Bearers = std::map<std::string, std::vector<const Member*>>;

Bearers by_whole_name(const std::vector<Member>& members) {
    Bearers bearers;
    const Labels labels(members);
    for (const Member& member : members) {
        for (const std::string& name :
             std::set{looks_of(member.name()), looks_of(labels.of(member)),
                      looks_of(member.address_text())}) {
            bearers[name].push_back(&member);
        }
    }
    bearers.erase("");
    return bearers;
}

Bearers by_first_name(const std::vector<Member>& members) {
    Bearers bearers;
    for (const Member& member : members) {
        bearers[looks_of(member.name().substr(0, member.name().find(' ')))].push_back(&member);
    }
    bearers.erase("");
    return bearers;
}

/// A place at which a name could end, and the members who bear that name.
using Reading = std::pair<std::size_t, std::vector<const Member*>>;

/// The ways in which the text could start with a name, shortest first.
std::vector<Reading> readings_of(const Typed& text, const Bearers& bearers) {
    std::vector<Reading> readings;
    const std::size_t at_sign = text.signs().find('@');
    for (std::size_t end = at_sign;
         end < std::min(text.signs().size(), at_sign + longest_name) && !text.has_sign_at(end);) {
        end = text.next_of(" :,", end + 1);
        const auto found = bearers.find(looks_of(text.part(at_sign + 1, end)));
        if (found != bearers.end() &&
            (readings.empty() || readings.back().second != found->second)) {
            readings.emplace_back(end, found->second);
        }
    }
    return readings;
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

ParsedText understand(std::string_view text, const Tags& tags, const Keywords& keywords) {
    const Typed typed(text);
    const std::string whole = typed.part(0);
    const std::size_t hash_sign = typed.signs().find('#');
    if (hash_sign == Typed::nowhere) {
        return {std::nullopt, keywords.of(whole), whole};
    }
    const auto tagged = read_tag(typed, hash_sign, tags);
    if (tagged && hash_sign == typed.signs().find_first_not_of(" _")) {
        return {tagged->group, keywords.of(tagged->words), tagged->words};
    }
    if (tagged && likeness(tagged->words).empty()) {
        if (const Keyword keyword = keywords.of(typed.part(0, hash_sign));
            keyword != Keyword::none) {
            return {tagged->group, keyword, whole};
        }
    }
    return {std::nullopt,
            is_stop_with_misspelt_tag(typed, hash_sign, keywords) ? Keyword::stop
                                                                  : keywords.of(whole),
            whole};
}

bool is_addressed(std::string_view words) {
    return trim(Typed(words).signs(), " _").starts_with('@');
}

std::optional<AddressedText> find_addressee(std::string_view words,
                                            const std::vector<Member>& members) {
    const Typed text(words);
    std::vector<Reading> readings = readings_of(text, by_whole_name(members));
    if (readings.empty()) {
        readings = readings_of(text, by_first_name(members));
    }
    if (readings.empty()) {
        return std::nullopt;
    }
    // "@Anna Maria is ill" may be for Anna, or for Anna Maria. Only a colon or a comma decides
    // that.
    const auto& [end, bearers] = readings.back();
    const auto includes_longest = [&longest = bearers](const Reading& any) {
        return contains(any.second, longest.front());
    };
    if (bearers.size() > 1 ||
        !(text.has_sign_at(end) || std::ranges::all_of(readings, includes_longest))) {
        return std::nullopt;
    }
    return {{*bearers.front(), text.after_name(end)}};
}

} // namespace gcs::protocol
