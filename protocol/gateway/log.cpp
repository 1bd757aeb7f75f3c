#include "protocol/gateway/log.hpp"

#include "protocol/limits.hpp"

namespace gcs::protocol::gateway {

Log::Log(Context& context, const std::string& name)
    : context_(context), sayings_(context.ledger, name), spans_(context.ledger, name + " spans"),
      turns_(context.ledger, name + " turns") {}

bool Log::add(const Voice& voice, const Saying& saying, bool is_ours, JoinsKnown joins) {
    if (find(voice, saying.number) != nullptr) {
        return false;
    }
    sayings_.edit({voice, saying.number}) = {
        saying,       is_ours,      ++turns_.edit(voice.group),
        joins.latest, context_.now, joins.is_partial ? std::optional(true) : std::nullopt};
    note(voice, saying.number);
    trim(voice.group);
    return true;
}

void Log::trim(const GroupId& group) {
    const std::uint64_t turn = turns_.at(group);
    if (turn <= limits::logged_messages) {
        return;
    }
    const auto rows =
        sayings_.between({Voice::first_of(group), 0}, {Voice::last_of(group), no_end});
    const auto oldest = std::ranges::find(rows, turn - limits::logged_messages,
                                          [](const auto& row) { return row.second.turn; });
    if (oldest != rows.end()) {
        give_up(oldest->first.first, oldest->first.second);
        sayings_.erase(oldest->first);
    }
}

const Saying* Log::find(const Voice& voice, MessageNumber number) const {
    const Kept* kept = sayings_.find({voice, number});
    return kept != nullptr ? &kept->saying : nullptr;
}

std::optional<MessageNumber> Log::next(const Voice& voice, MessageNumber first) const {
    const auto kept = from(voice, first);
    return kept.empty() ? std::nullopt : std::optional(kept.front().saying.number);
}

std::vector<Saying> Log::answer(const GroupId& group, const Want& want) const {
    std::vector<Saying> found;
    for (const Kept& kept : from({group, want.author}, want.first)) {
        if (kept.saying.number > want.last || found.size() == limits::relays_per_answer) {
            break;
        }
        found.push_back(kept.saying);
    }
    return found;
}

MessageNumber Log::highest(const Voice& voice) const {
    return spans_.contains(voice) ? spans_.at(voice).highest : 0;
}

Positions Log::positions(const GroupId& group) const {
    Positions all;
    for (const auto& [voice, span] : rows_in(spans_, group)) {
        all[voice.author] = span.highest;
    }
    return all;
}

void Log::note(const Voice& voice, MessageNumber highest) {
    if (highest > this->highest(voice)) {
        spans_.edit(voice).highest = highest;
    }
}

MessageNumber Log::floor(const Voice& voice) const {
    return spans_.contains(voice) ? spans_.at(voice).floor : 0;
}

void Log::give_up(const Voice& voice, MessageNumber through) {
    through = std::min(through, highest(voice));
    if (through > floor(voice)) {
        spans_.edit(voice).floor = through;
    }
}

void Log::forget_older_than(Time time,
                            const std::function<bool(const Voice&, const Saying&)>& needed) {
    for (const Key& key :
         sayings_.keys_where([time](const Kept& kept) { return kept.since < time; })) {
        if (!needed(key.first, sayings_.at(key).saying)) {
            give_up(key.first, key.second);
            sayings_.erase(key);
        }
    }
}

std::optional<Time> Log::oldest() const {
    return sayings_.first_deadline(
        [](const Kept& kept) { return Deadline(kept.since.value_or(Time())); });
}

void Log::erase(const Voice& voice) {
    sayings_.erase_between({voice, 0}, {voice, no_end});
    spans_.erase(voice);
}

void Log::erase(const GroupId& group) {
    sayings_.erase_between({Voice::first_of(group), 0}, {Voice::last_of(group), no_end});
    spans_.erase_between(Voice::first_of(group), Voice::last_of(group));
    turns_.erase(group);
}

} // namespace gcs::protocol::gateway
