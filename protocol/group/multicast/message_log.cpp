#include "protocol/group/multicast/message_log.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {

std::vector<Logged> MessageLog::append(const GroupId& group, const Logged& logged) {
    const auto rows = rows_of(group);
    const std::uint64_t number = rows.empty() ? 0 : rows.back().first.second + 1;
    rows_.edit({group, number}) = logged;
    return number < limits::logged_messages ? std::vector<Logged>()
                                            : take_up_to({group, number - limits::logged_messages});
}

std::vector<Logged> MessageLog::through(const GroupId& group,
                                        const std::optional<Digest>& progress) const {
    const auto rows = rows_of(group);
    auto end = rows.end();
    while (progress && end != rows.begin() && std::prev(end)->second.progress != progress) {
        --end;
    }
    const auto found = std::views::values(std::ranges::subrange(rows.begin(), end));
    return {found.begin(), found.end()};
}

std::vector<Logged> MessageLog::take_oldest(const GroupId& group, std::size_t count) {
    if (count == 0) {
        return {};
    }
    const Key last =
        std::next(rows_of(group).begin(), static_cast<std::ptrdiff_t>(count - 1))->first;
    return take_up_to(last);
}

void MessageLog::clear(const GroupId& group) {
    take_up_to({group, std::numeric_limits<std::uint64_t>::max()});
}

std::vector<Logged> MessageLog::take_older_than(const GroupId& group, Time time) {
    const auto rows = rows_of(group);
    const auto kept =
        std::ranges::find_if(rows, [time](const auto& row) { return row.second.when >= time; });
    return kept == rows.begin() ? std::vector<Logged>() : take_up_to(Key(std::prev(kept)->first));
}

bool MessageLog::is_renumbered(const GroupId& group, const MessageId& id) const {
    return std::ranges::any_of(rows_of(group), [&id](const auto& row) {
        return row.second.id == id && row.second.message.former;
    });
}

std::optional<Time> MessageLog::oldest(const GroupId& group) const {
    const auto rows = rows_of(group);
    return rows.empty() ? std::nullopt : std::optional(rows.front().second.when);
}

std::vector<Logged> MessageLog::all_of(const GroupId& group, const ShortId& author) const {
    return those_of(std::views::values(rows_of(group)),
                    [&author](const Logged& logged) { return logged.author == author; });
}

std::vector<Logged> MessageLog::take_up_to(const Key& last) {
    auto taken =
        collect(rows_.between({last.first, 0}, last), [](const auto& row) { return row.second; });
    rows_.erase_between({last.first, 0}, last);
    return taken;
}

void MessageLog::erase(const GroupId& group, const std::set<MessageId>& messages) {
    for (const Key& key : collect(std::views::keys(rows_of(group)), std::identity())) {
        if (messages.contains(rows_.at(key).id)) {
            rows_.erase(key);
        }
    }
}

std::multimap<MessageNumber, Message> MessageLog::messages_for(const GroupId& group, const Ask& ask,
                                                               MessageNumber last) const {
    std::multimap<MessageNumber, Message> found;
    std::optional<RunTag> run_before;
    for (const auto& [key, logged] : rows_of(group)) {
        if (logged.author == ask.author && logged.message.number <= last) {
            found.emplace(logged.message.number, logged.message);
            run_before = logged.message.number + 1 == ask.first ? logged.message.run : run_before;
        }
    }
    if (found.lower_bound(ask.first) == found.end()) {
        return {};
    }
    std::erase_if(found, [&](const auto& row) {
        const bool is_other_run =
            ask.after && ask.after != run_before && row.second.run == run_before;
        return row.first < ask.first && !is_other_run && found.count(row.first) == 1;
    });
    return found;
}

std::optional<Time> MessageLog::left_state(const GroupId& group, const Digest& progress,
                                           Time now) const {
    Time next = now;
    const auto rows = rows_of(group);
    for (auto row = rows.end(); row != rows.begin(); next = row->second.when) {
        if ((--row)->second.progress == progress) {
            return next;
        }
    }
    return std::nullopt;
}

std::ptrdiff_t MessageLog::count_between(const GroupId& group, Time first, Time last) const {
    return std::ranges::count_if(rows_of(group), [first, last](const auto& row) {
        return row.second.when >= first && row.second.when <= last;
    });
}

} // namespace gcs::protocol
