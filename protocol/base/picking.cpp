#include "protocol/base/picking.hpp"

#include "common/quoting.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"
#include "protocol/base/names.hpp"
#include "protocol/base/refusal.hpp"

#include <fmt/format.h>

#include <map>

namespace gcs::protocol {
namespace {

/// Whether `typed` is a label of the member, with any of the marks that tell equal names apart, as
/// in "ben (0002)" or "ben (id 3f2a)".
bool is_label_of(const Member& member, std::string_view typed) {
    const std::string name = quote_if_misleading(member.name());
    const std::size_t bracket = typed.rfind(" (");
    if (bracket == std::string_view::npos || !typed.ends_with(')') ||
        !same_name(name, typed.substr(0, bracket))) {
        return name == typed;
    }
    const std::string_view mark = trim(typed.substr(bracket), " ()");
    return mark.starts_with("id ") ? member.id.text().starts_with(mark.substr(3))
                                   : !mark.empty() && member.address_text().ends_with(mark);
}

} // namespace

bool answers_to(const Member& member, std::string_view typed) {
    typed = trim(typed);
    const auto number = PhoneNumber::parse(typed);
    const auto numbers = member.phone ? std::vector{member.phone->number} : member.node.numbers();
    return same_name(member.name(), typed) || is_label_of(member, typed) ||
           (number && contains(numbers, number->canonical(), &PhoneNumber::canonical)) ||
           abbreviates(typed, member.id.text()) ||
           (!member.phone && abbreviates(typed, member.node.key.text()));
}

bool answers_to(const Profile& node, std::string_view typed) {
    return answers_to(own_member_of(node), typed);
}

Member pick(const std::vector<Member>& candidates, std::string_view typed, std::string_view what) {
    std::map<std::string, Member> matches;
    for (const Member& candidate : candidates) {
        // A whole id always wins, or a node could shadow another by taking its id for a name.
        if (candidate.id.text() == typed) {
            return candidate;
        }
        if (answers_to(candidate, typed)) {
            matches.emplace(candidate.id.text(), candidate);
        }
    }
    if (matches.empty()) {
        refuse(Refusal::Kind::not_found, "no {} has the name, number or id '{}'", what,
               printable(typed));
    }
    if (matches.size() > 1) {
        const auto choices = collect(matches, [](const auto& match) {
            return fmt::format("{} ({})", match.first, match.second.address_text());
        });
        refuse(Refusal::Kind::ambiguous, "'{}' fits more than one {}; use an id: {}",
               printable(typed), what, fmt::join(choices, ", "));
    }
    return matches.begin()->second;
}

Profile pick(const std::vector<Profile>& candidates, std::string_view typed,
             std::string_view what) {
    return pick(collect(candidates, own_member_of), typed, what).node;
}

} // namespace gcs::protocol
