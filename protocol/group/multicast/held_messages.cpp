#include "protocol/group/multicast/held_messages.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {

void HeldMessages::add(const GroupId& group, Held message) {
    if (std::cmp_greater_equal(std::ranges::distance(messages_.between({group, 0}, last_of(group))),
                               limits::held_messages)) {
        refuse(Refusal::Kind::over_limit,
               "this node has been restored, and {} messages of this group wait for an "
               "answer, which is the limit",
               limits::held_messages);
    }
    messages_.edit({group, groups_.edit(group)++}) = std::move(message);
}

std::vector<HeldMessages::Held> HeldMessages::in(const GroupId& group) const {
    const auto held = std::views::values(messages_.between({group, 0}, last_of(group)));
    return {held.begin(), held.end()};
}

void HeldMessages::erase(const GroupId& group, const std::set<MessageId>& messages) {
    const auto is_meant = [&messages](const Held& held) { return messages.contains(held.id); };
    for (const Key& key : messages_.keys_where(is_meant)) {
        if (key.first == group) {
            messages_.erase(key);
        }
    }
}

std::vector<HeldMessages::Held> HeldMessages::end(const GroupId& group) {
    std::vector<Held> held = in(group);
    messages_.erase_between({group, 0}, last_of(group));
    groups_.erase(group);
    return held;
}

} // namespace gcs::protocol
