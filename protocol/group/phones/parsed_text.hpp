#pragma once

// Reading what a person has typed on a phone.

#include "protocol/base/events.hpp"

#include <map>

namespace gcs::protocol {

/// How a phone picks each of its groups, as "#pumps". No two look alike.
using Tags = std::map<GroupId, std::string>;

Tags tags_for(const std::vector<GroupLabel>& groups);

enum class Keyword { none, yes, no, stop, start, who, help };

struct ParsedText {
    /// The one that its tag picks, if it has a tag that picks one.
    std::optional<GroupId> group;
    Keyword keyword = Keyword::none;
    /// Without that tag.
    std::string words;
};

/// A tag comes first, or after a keyword.
ParsedText understand(std::string_view text, const Tags& tags);

} // namespace gcs::protocol
