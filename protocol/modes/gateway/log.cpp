#include "protocol/modes/gateway/log.hpp"

namespace gcs::protocol::gateway {

bool Log::add(const AuthorKey& key, const PackedMessage& message, bool is_ours, JoinsKnown joins) {
    if (find(key, message.number) != nullptr) {
        return false;
    }
    messages_.edit({key, message.number}) = {
        message,      is_ours,      ++turns_.edit(key.group),
        joins.latest, context_.now, joins.is_partial ? std::optional(true) : std::nullopt};
    note(key, message.number);
    trim(key.group);
    return true;
}

void Log::trim(const GroupId& group) {
    const std::uint64_t turn = turns_.at(group);
    if (turn <= limits::logged_messages) {
        return;
    }
    const auto rows =
        messages_.between({AuthorKey::first_of(group), 0}, {AuthorKey::last_of(group), no_end});
    const auto oldest = std::ranges::find(rows, turn - limits::logged_messages,
                                          [](const auto& row) { return row.second.turn; });
    if (oldest != rows.end()) {
        give_up(oldest->first.first, oldest->first.second);
        messages_.erase(oldest->first);
    }
}

const PackedMessage* Log::find(const AuthorKey& key, MessageNumber number) const {
    const Kept* kept = messages_.find({key, number});
    return kept != nullptr ? &kept->message : nullptr;
}

std::optional<MessageNumber> Log::next(const AuthorKey& key, MessageNumber first) const {
    const auto kept = from(key, first);
    return kept.empty() ? std::nullopt : std::optional(kept.front().message.number);
}

std::vector<PackedMessage> Log::answer(const GroupId& group, const Want& want) const {
    std::vector<PackedMessage> found;
    for (const Kept& kept : from({group, want.author}, want.first)) {
        if (kept.message.number > want.last || found.size() == limits::relays_per_answer) {
            break;
        }
        found.push_back(kept.message);
    }
    return found;
}

MessageNumber Log::highest(const AuthorKey& key) const {
    return spans_.get(key).highest;
}

Positions Log::positions(const GroupId& group) const {
    Positions all;
    for (const auto& [key, span] : rows_in(spans_, group)) {
        all[key.author] = span.highest;
    }
    return all;
}

void Log::note(const AuthorKey& key, MessageNumber highest) {
    if (highest > this->highest(key)) {
        spans_.edit(key).highest = highest;
    }
}

MessageNumber Log::floor(const AuthorKey& key) const {
    return spans_.get(key).floor;
}

void Log::give_up(const AuthorKey& key, MessageNumber through) {
    through = std::min(through, highest(key));
    if (through > floor(key)) {
        spans_.edit(key).floor = through;
    }
}

void Log::forget_older_than(
    Time time, const std::function<bool(const AuthorKey&, const PackedMessage&)>& needed) {
    for (const Key& key :
         messages_.keys_where([time](const Kept& kept) { return kept.since < time; })) {
        if (!needed(key.first, messages_.at(key).message)) {
            give_up(key.first, key.second);
            messages_.erase(key);
        }
    }
}

std::optional<Time> Log::oldest() const {
    return messages_.first_deadline(
        [](const Kept& kept) { return Deadline(kept.since.value_or(Time())); });
}

void Log::erase(const AuthorKey& key) {
    messages_.erase_between({key, 0}, {key, no_end});
    spans_.erase(key);
}

void Log::erase(const GroupId& group) {
    messages_.erase_between({AuthorKey::first_of(group), 0}, {AuthorKey::last_of(group), no_end});
    spans_.erase_between(AuthorKey::first_of(group), AuthorKey::last_of(group));
    turns_.erase(group);
}

} // namespace gcs::protocol::gateway
