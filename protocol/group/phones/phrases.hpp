#pragma once

#include "protocol/group/phones/catalogues.hpp"

#include <vector>

namespace gcs::protocol {

/// Every text that a phone is sent, in one language. A member's message has a colon after its
/// label. No built-in phrase has a colon, so neither kind can be taken for the other.
class Phrases {
public:
    using Names = std::vector<std::string>;

    /// An empty `language` stands for the node's.
    Phrases(const PhoneWording& wording, std::string language)
        : wording_(wording), language_(std::move(language)) {}

    /// A phrase with nothing to fill in, or with values that are safe to show as they are.
    std::string say(std::string_view key, const Placeholders& values = {}) const {
        return fill_in(find_phrase(wording_, language_, key), values);
    }
    /// A phrase that names one group, or several.
    std::string about(std::string_view key, std::string_view group, Placeholders values = {}) const;
    std::string about_all(std::string_view key, const Names& groups) const;
    /// Lists as many of the names as about three SMS hold, and counts the rest.
    std::string list(const Names& names) const;

    /// A member's message as a phone gets it. `tag` is empty for a phone that is in only one group.
    std::string line(std::string_view tag, std::string_view label, std::string_view text,
                     bool is_private) const;
    std::string lost(std::string_view tag, const std::string& label, std::size_t count) const;

private:
    const PhoneWording& wording_;
    std::string language_;
};

} // namespace gcs::protocol
