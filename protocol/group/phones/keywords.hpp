#pragma once

#include "protocol/base/settings.hpp"

namespace gcs::protocol {

/// `assent` is a casual yes, such as "ok", which may as well answer a member's message.
enum class Keyword { none, yes, assent, no, stop, start, who, help };

/// Knows the keywords of all languages at once, since a person may answer in any.
class Keywords {
public:
    /// The operator's words count beside the built-in ones, so no rewording can disable a STOP.
    explicit Keywords(const PhoneWording& wording);

    /// The keyword that the whole text stands for, apart from words of courtesy.
    Keyword of(std::string_view text) const;

private:
    using Words = std::vector<std::string>;

    void learn(const std::string& language, const PhoneWording::Catalogue& catalogue);
    bool is_of_one_language(const Words& stops, const Words& courtesies) const;
    Keyword find(std::span<const std::string> words) const;
    Keyword find_among_courtesies(const Words& words) const;

    /// The keywords and the courtesies, each with its words run together.
    std::map<std::string, Keyword> keywords_;
    std::set<std::string> courtesies_;
    /// The languages that have each of those.
    std::map<std::string, std::set<std::string>> languages_;
};

} // namespace gcs::protocol
