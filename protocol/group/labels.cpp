#include "protocol/group/labels.hpp"

#include "common/unicode.hpp"

#include <fmt/core.h>

#include <ranges>

namespace gcs::protocol {
namespace {

constexpr std::size_t shortest_mark = 4;

bool is_among(char32_t character, std::u32string_view marks) {
    return decode_utf8(fold(encode_utf8({&character, 1}))).find_first_of(marks) !=
           std::u32string::npos;
}

/// Empty if it has no number.
std::string end_of_number(const Member& member) {
    const std::string digits = member.number() ? member.number()->text() : "";
    return digits.substr(digits.size() - std::min(digits.size(), shortest_mark));
}

std::string mark_of(const Member& member, const std::vector<Member>& namesakes) {
    const std::string digits = end_of_number(member);
    if (!digits.empty() && std::ranges::count(namesakes, digits, end_of_number) == 0) {
        return digits;
    }
    const std::string id = member.id.text();
    std::size_t length = shortest_mark;
    for (const Member& other : namesakes) {
        const auto differs_at = std::ranges::mismatch(id, other.id.text()).in1 - id.begin();
        length = std::max(length, static_cast<std::size_t>(differs_at) + 1);
    }
    return "id " + id.substr(0, length);
}

} // namespace

std::string quote_if_misleading(std::string_view name) {
    constexpr std::u32string_view colons =
        U":\u02D0\u02F8\u0589\u05C3\u0703\u0704\u1361\u16EC\u1804\u205A\u2236\uA4FD\uA789";
    constexpr std::u32string_view quotes = U"\"\u201C\u201D\u201E\u201F\u2032\u00AB\u00BB";
    std::u32string characters = decode_utf8(on_one_line(name));
    bool misleads = false;
    for (char32_t& character : characters) {
        const bool is_colon = is_among(character, colons);
        const bool is_quote = is_among(character, quotes);
        misleads = misleads || is_colon || is_quote || is_among(character, U"#*,()[]<>|");
        if (is_colon || is_quote) {
            character = is_colon ? U'.' : U'\'';
        }
    }
    const std::string plain = encode_utf8(characters);
    return misleads || plain.empty() ? '"' + plain + '"' : plain;
}

Labels::Labels(const Group& group, Time now, const Timers& timers) : group_(group) {
    for (const auto& [member, entry] : group.view.entries()) {
        if (entry.is_live() || group.is_flagged(member, now, timers)) {
            present_.emplace(likeness(entry.guest ? entry.guest->phone.name : entry.node.name),
                             member);
        }
    }
}

std::string Labels::of(const Member& member) const {
    std::vector<Member> namesakes;
    const auto [first, last] = present_.equal_range(likeness(member.name()));
    for (const auto& [name, other] : std::ranges::subrange(first, last)) {
        if (other != member.id) {
            namesakes.push_back(group_.member(other));
        }
    }
    const std::string name = quote_if_misleading(member.name());
    return namesakes.empty() ? name : fmt::format("{} ({})", name, mark_of(member, namesakes));
}

} // namespace gcs::protocol
