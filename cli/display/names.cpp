#include "cli/display/names.hpp"

#include "cli/display/fields.hpp"
#include "common/quoting.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

namespace gcs::cli {

std::string delimited(std::string_view name) {
    return quote_if_misleading(printable(name));
}

std::string name_of(const Json& member) {
    return member.contains("label") ? printable(field(member, "label"))
                                    : delimited(field(member, "name"));
}

std::string names_of(const Json& members) {
    auto names = collect(members, name_of);
    std::ranges::sort(names);
    return fmt::to_string(fmt::join(names, ", "));
}

std::string who(const Json& node) {
    return fmt::format("{} ({})", name_of(node), field(node, "address"));
}

std::string contact_at(const Json& sms, const char* address) {
    const std::string shown = delimited(field(sms, address));
    return sms.contains("contact") ? fmt::format("{} ({})", delimited(field(sms, "contact")), shown)
                                   : shown;
}

std::string excerpt(std::string_view text, std::size_t longest) {
    const std::u32string whole = decode_utf8(text);
    const std::u32string part = whole.substr(0, std::min(longest, whole.find(U'\n')));
    return '"' + encode_utf8(part) + (part == whole ? "\"" : "...\"");
}

std::string node_id_of(const Json& member) {
    return field(member.contains("node") ? member.at("node") : member, "id");
}

std::string short_id(const Json& object) {
    return field(object, "id").substr(0, 8);
}

std::string word_for(const Json& object, const char* name, const Json& all) {
    const std::string word = field(object, name);
    const auto is_harmless = [](unsigned char byte) {
        return std::isalnum(byte) != 0 || byte == '-' || byte == '_' || byte == '.';
    };
    const auto is_namesake = [&](const Json& other) {
        return fold(field(other, name)) == fold(word) || field(other, "id").starts_with(fold(word));
    };
    const bool will_do =
        std::ranges::all_of(word, is_harmless) && !word.starts_with('-') &&
        std::ranges::none_of(all.get_ref<const Json::array_t&>(), [&](const Json& other) {
            return other.at("id") != object.at("id") && is_namesake(other);
        });
    return will_do ? word : field(object, "id");
}

} // namespace gcs::cli
