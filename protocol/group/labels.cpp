#include "protocol/group/labels.hpp"

#include "common/quoting.hpp"
#include "common/unicode.hpp"

#include <ranges>

namespace gcs::protocol {
namespace {

constexpr std::size_t shortest_mark = 4;

/// Whether the name `one` could be mistaken for `other`. No table has every character that looks
/// like a Latin letter or is invisible. So in a name with ASCII characters, any other character is
/// taken to be either.
bool may_pass_for(std::u32string_view one, std::u32string_view other) {
    const auto is_foreign = [](char32_t character) { return character > 0x7F; };
    if (std::ranges::all_of(one, is_foreign)) {
        return one == other;
    }
    const bool has_its_shape = std::ranges::equal(one, other, [&](char32_t mine, char32_t theirs) {
        return mine == theirs || is_foreign(mine);
    });
    return has_its_shape ||
           std::ranges::equal(one | std::views::filter(std::not_fn(is_foreign)), other);
}

/// The last digits of the member's number, or an empty string if it has no number.
std::string end_of_number(const Member& member) {
    const std::string digits = member.number() ? member.number()->text() : "";
    return digits.substr(digits.size() - std::min(digits.size(), shortest_mark));
}

std::string mark_of(const Member& member, const std::vector<Member>& namesakes) {
    std::string digits = end_of_number(member);
    if (!digits.empty() && !contains(namesakes, digits, end_of_number)) {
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

Labels::Labels(std::vector<Member> members) {
    for (Member& member : members) {
        std::u32string looks = decode_utf8(likeness(member.name()));
        members_.emplace_back(std::move(member), std::move(looks));
    }
}

std::string Labels::of(const Member& member) const {
    std::vector<Member> namesakes;
    const std::u32string looks = decode_utf8(likeness(member.name()));
    for (const auto& [other, theirs] : members_) {
        if (other.id != member.id && (may_pass_for(looks, theirs) || may_pass_for(theirs, looks))) {
            namesakes.push_back(other);
        }
    }
    const std::string name = quote_if_misleading(member.name());
    return namesakes.empty() ? name : fmt::format("{} ({})", name, mark_of(member, namesakes));
}

} // namespace gcs::protocol
