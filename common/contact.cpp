#include "common/contact.hpp"

#include "common/unicode.hpp"

#include <algorithm>

namespace gcs {

Result<void> check_contact_name(std::string_view name) {
    const std::string folded = fold(name);
    if (name.size() > contact_name_bytes) {
        return failure("is {} bytes long, and the limit is {}", name.size(), contact_name_bytes);
    }
    if (!is_utf8(name) || std::ranges::any_of(decode_utf8(name), is_control)) {
        return failure("is not plain text");
    }
    if (folded.empty()) {
        return failure("is empty");
    }
    if (dialled_form(name)) {
        return failure("could be taken for a phone number");
    }
    if (folded.starts_with('#') || folded.starts_with('@')) {
        return failure("starts with '{}', which marks a group or a member", folded.front());
    }
    return {};
}

Result<std::string> parse_language(std::string_view typed) {
    constexpr std::size_t longest_tag = 16;
    constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";
    std::string tag = fold(typed);
    std::ranges::replace(tag, '_', '-');
    const std::string language = tag.substr(0, tag.find('-'));
    const auto fits_a_tag = [letters](char sign) {
        return sign == '-' || (sign >= '0' && sign <= '9') ||
               letters.find(sign) != std::string_view::npos;
    };
    if (language.size() < 2 || language.size() > 3 ||
        language.find_first_not_of(letters) != std::string::npos || tag.size() > longest_tag ||
        tag.ends_with('-') || !std::ranges::all_of(tag, fits_a_tag)) {
        return failure("'{}' is not the tag of a language, such as es or sw", printable(typed));
    }
    return tag;
}

} // namespace gcs
