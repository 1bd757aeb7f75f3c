#include "protocol/modes/nearby/receiving.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol::nearby {
namespace {

/// The items held of one member: more than an honest member has under way. Items of a view that
/// never comes stay for good, and must leave room for the items of other members.
constexpr std::size_t most_held_of_one = 2 * limits::unsettled_messages;

} // namespace

void Receiving::install(const View& view) {
    const Time now = local_.now();
    for (auto& [key, stream] : streams_) {
        const auto& [id, member] = key;
        const bool is_of_this_view = id == view.id && view.has(member);
        if (id.number <= view.id.number && !is_of_this_view && !stream.kept_until) {
            held_ -= std::exchange(stream.early, {}).size();
            stream.kept_until = id == view.id ? now : now + local_.rules.patience();
        }
    }
    std::erase_if(streams_, [now](const auto& row) { return is_due(row.second.kept_until, now); });
    current_ = view.id;
    for (const ShortId& member : view.members) {
        streams_.try_emplace({view.id, member});
    }
}

void Receiving::receive(const Caller& from, Item&& item) {
    const std::pair key(item.view, from.member);
    const bool has_room = held_ < limits::held_items &&
                          (held_ < most_held_of_one || held_from(from.member) < most_held_of_one);
    if (!streams_.contains(key) && (item.view.number <= current_.number || !has_room)) {
        return;
    }
    Stream& stream = streams_[key];
    if (stream.kept_until || item.serial < stream.next) {
        local_.answer(from, Receipt{item.view, stream.next, stream.kept_until.has_value()});
    } else if (has_room || (item.view == current_ && item.serial == stream.next)) {
        const Serial serial = item.serial;
        held_ += stream.early.emplace(serial, std::move(item)).second ? 1U : 0U;
    }
}

std::size_t Receiving::held_from(const ShortId& member) const {
    return sum_of(streams_, [&member](const auto& row) {
        return row.first.second == member ? row.second.early.size() : 0;
    });
}

std::vector<Item> Receiving::take(const ShortId& member) {
    std::vector<Item> due;
    const auto row = streams_.find({current_, member});
    if (row == streams_.end()) {
        return due;
    }
    Stream& stream = row->second;
    while (auto next = stream.early.extract(stream.next)) {
        due.push_back(std::move(next.mapped()));
        ++stream.next;
        --held_;
    }
    if (!due.empty()) {
        local_.send(member, Receipt{current_, stream.next});
    }
    return due;
}

} // namespace gcs::protocol::nearby
