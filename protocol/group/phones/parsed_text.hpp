#pragma once

// Reading what a person has typed on a phone.

#include "protocol/base/events.hpp"

#include <map>

namespace gcs::protocol {

/// The tag by which a phone picks each of its groups, such as "#pumps". No two tags look alike.
using Tags = std::map<GroupId, std::string>;

Tags tags_for(const std::vector<GroupLabel>& groups);

enum class Keyword { none, yes, no, stop, start, who, help };

struct ParsedText {
    /// The group that the text's tag picks, if the text has such a tag.
    std::optional<GroupId> group;
    Keyword keyword = Keyword::none;
    /// The text without a leading tag that picks a group.
    std::string words;
};

/// Finds the tag and the keyword in a text. A tag comes first, or after a keyword.
ParsedText understand(std::string_view text, const Tags& tags);

} // namespace gcs::protocol
