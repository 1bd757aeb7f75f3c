#include "protocol/modes/gateway/entry.hpp"

#include "common/unicode.hpp"
#include "protocol/base/identity.hpp"
#include "protocol/base/names.hpp"

namespace gcs::protocol::gateway {

GroupId group_id(std::string_view name) {
    return group_of(GroupId::from_prefix(hash(to_bytes("gcsd gateway group" + fold(name)))));
}

MemberId phone_id(PhoneNumber number) {
    return guest_id(NodeId(), number);
}

bool Entry::is_sound() const {
    return hop > 0 && hop <= highest_count && status <= Status::left && check_name(name) &&
           check_name(gateway_name) && (number || !is_phone) && before <= last &&
           last <= highest_count && join_number.value_or(0) <= highest_count;
}

MemberInfo Entry::info() const {
    constexpr std::array flags{Flag::up, Flag::down, Flag::left};
    const Member who =
        is_phone ? Member{member(), {.key = key, .name = gateway_name}, Phone{number.value(), name}}
                 : own_member_of({key, number, name});
    return {who, flags.at(static_cast<std::size_t>(status)), false, std::nullopt, gateway_name};
}

std::vector<ShortId> forget_departed(View& view, std::size_t most) {
    std::vector<ShortId> forgotten;
    for (auto row = view.begin(); row != view.end() && view.size() > most;) {
        if (row->second.is_live()) {
            ++row;
        } else {
            forgotten.push_back(row->first);
            row = view.erase(row);
        }
    }
    return forgotten;
}

} // namespace gcs::protocol::gateway
