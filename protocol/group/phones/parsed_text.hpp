#pragma once

// Reading what a person has typed on a phone.

#include "protocol/group/labels.hpp"
#include "protocol/group/phones/keywords.hpp"

#include <map>

namespace gcs::protocol {

/// The tag by which a phone picks each of its groups, such as "#pumps". No two tags look alike.
using Tags = std::map<GroupId, std::string>;

Tags tags_for(const std::vector<GroupLabel>& groups);

struct ParsedText {
    /// The group that the text's tag picks, if the text has such a tag.
    std::optional<GroupId> group;
    Keyword keyword = Keyword::none;
    /// The text without a leading tag that picks a group.
    std::string words;
};

/// Finds the tag and the keyword in a text. A tag comes first, or after a keyword.
ParsedText understand(std::string_view text, const Tags& tags, const Keywords& keywords);

/// Whether the words start with an @, and so are for one member.
bool is_addressed(std::string_view words);

struct AddressedText {
    Member to;
    /// The text after the name.
    std::string words;
};

/// Finds the member whom words that start with an @ are for: by name, label or number, or else by
/// first name. Nothing unless exactly one fits.
std::optional<AddressedText> find_addressee(std::string_view words,
                                            const std::vector<Member>& members);

} // namespace gcs::protocol
