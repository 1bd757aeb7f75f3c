#include "protocol/group/phones/phrases.hpp"

#include "common/quoting.hpp"
#include "common/ranges.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

namespace gcs::protocol {

std::string Phrases::about(std::string_view key, std::string_view group,
                           Placeholders values) const {
    values["group"] = quote_if_misleading(group);
    return say(key, values);
}

std::string Phrases::about_all(std::string_view key, const Names& groups) const {
    return say(key, {{"groups", list(collect(groups, quote_if_misleading))}});
}

std::string Phrases::list(const Names& names) const {
    constexpr std::size_t longest = 380;
    std::string text;
    for (std::size_t index = 0; index < names.size(); ++index) {
        if (text.size() + names[index].size() > longest) {
            return say("more", {{"names", text}, {"count", std::to_string(names.size() - index)}});
        }
        text += (index == 0 ? "" : ", ") + names[index];
    }
    return text;
}

std::string Phrases::line(std::string_view tag, std::string_view label, std::string_view text,
                          bool is_private) const {
    return fmt::format("{}{}{}{}: {}", tag, tag.empty() ? "" : " ", label,
                       is_private ? fmt::format(" ({})", say("private")) : "", on_one_line(text));
}

std::string Phrases::lost(std::string_view tag, const std::string& label, std::size_t count) const {
    const std::string name =
        tag.empty() ? label : say("name_in_group", {{"name", label}, {"tag", std::string(tag)}});
    return say(count == 1 ? "lost_one" : "lost_many",
               {{"name", name}, {"count", std::to_string(count)}});
}

} // namespace gcs::protocol
