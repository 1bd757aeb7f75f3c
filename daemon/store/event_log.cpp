#include "daemon/store/event_log.hpp"

#include "common/text.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <numeric>
#include <queue>

namespace gcs::daemon {
namespace {

/// Pruning goes in batches, since each event may touch another page of the index of messages.
constexpr std::int64_t most_pruned_at_once = 256;

/// No text within the fields can look like this, since its quotes are escaped.
constexpr std::string_view members_key = R"("members":)";

std::string format_wall_time(WallTime time) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
    return fmt::format("{}.{:03}Z", format_date_time(seconds), (time - seconds).count());
}

bool passes_all(const EventFilter& filter) {
    return !filter.group && filter.types.empty();
}

/// The filter's types as ",message,view,", so that one statement serves any number of types.
std::optional<std::string> types_of(const EventFilter& filter) {
    const std::string list = fmt::format(",{},", fmt::join(filter.types, ","));
    return filter.types.empty() ? std::nullopt : std::optional(list);
}

/// Steps through the events that pass a filter. It merges the events of the matching topics, so it
/// never looks at other events, however many there are.
class Walk {
public:
    enum class Direction { forward, backward };

    /// `start` itself is left out.
    Walk(Database& database, const EventFilter& filter, std::int64_t start, Direction direction)
        : database_(database), is_forward_(direction == Direction::forward) {
        if (passes_all(filter)) {
            advance(std::nullopt, start);
            return;
        }
        Query topic = database.query(
            "SELECT id FROM topics WHERE (?1 IS NULL OR group_id != '' AND (?1 = group_name "
            "OR length(?1) >= 8 AND instr(group_id, ?1) = 1)) AND (?2 IS NULL OR instr(?2, ',' || "
            "type || ','))",
            filter.group ? std::optional(fold(*filter.group)) : std::nullopt, types_of(filter));
        while (topic.next()) {
            advance(topic.integer(0), start);
        }
    }

    std::optional<std::int64_t> next() {
        if (heads_.empty()) {
            return std::nullopt;
        }
        const auto [rank, topic] = heads_.top();
        heads_.pop();
        advance(topic, std::abs(rank));
        return std::abs(rank);
    }

private:
    /// A topic's id. An empty value stands for all topics.
    using Topic = std::optional<std::int64_t>;

    void advance(Topic topic, std::int64_t from) {
        if (const auto seq = is_forward_ ? following(topic, from) : preceding(topic, from)) {
            heads_.emplace(is_forward_ ? -*seq : *seq, topic);
        }
    }

    std::optional<std::int64_t> following(Topic topic, std::int64_t seq) {
        return topic ? database_.integer("SELECT min(seq) FROM events WHERE topic = ? AND seq > ?",
                                         topic, seq)
                     : database_.integer("SELECT min(seq) FROM events WHERE seq > ?", seq);
    }

    std::optional<std::int64_t> preceding(Topic topic, std::int64_t seq) {
        return topic ? database_.integer("SELECT max(seq) FROM events WHERE topic = ? AND seq < ?",
                                         topic, seq)
                     : database_.integer("SELECT max(seq) FROM events WHERE seq < ?", seq);
    }

    Database& database_;
    bool is_forward_;
    /// The next seq of each topic, negated where the least is to come first.
    std::priority_queue<std::pair<std::int64_t, Topic>> heads_;
};

} // namespace

void EventLog::append(const NewEvent& event) {
    const std::int64_t topic = topic_of(event);
    std::string fields = event.fields;
    if (!event.members.empty()) {
        const std::int64_t series = member_lists_.add(topic, latest() + 1, event.members);
        fields.replace(fields.find(members_key) + members_key.size(),
                       std::string_view("null").size(), std::to_string(series));
    }
    database_.execute(
        "INSERT INTO events (topic, message_id, running, time, fields) VALUES (?, ?, ?, ?, ?)",
        topic, event.message_id, clock_.now(), format_wall_time(clock_.wall_time()), fields);
    prune();
}

/// Puts the list of members in place of its series. Earlier releases stored the list itself.
std::string EventLog::with_members(std::string fields, std::int64_t topic, std::int64_t seq) {
    if (const std::size_t key = fields.find(members_key); key != std::string::npos) {
        const std::size_t start = key + members_key.size();
        const std::size_t length = fields.find_first_not_of("0123456789", start) - start;
        if (const auto series = parse_number<std::int64_t>(fields.substr(start, length))) {
            fields.replace(start, length, member_lists_.read(topic, *series, seq));
        }
    }
    return fields;
}

std::int64_t EventLog::topic_of(const NewEvent& event) {
    const std::string id = event.group ? event.group->id.text() : "";
    const std::string name = event.group ? fold(event.group->name) : "";
    if (const auto known = database_.integer(
            "SELECT id FROM topics WHERE type = ? AND group_id = ? AND group_name = ?", event.type,
            id, name)) {
        return *known;
    }
    database_.execute("INSERT INTO topics VALUES (NULL, ?, ?, ?)", event.type, id, name);
    return database_.last_row_id();
}

void EventLog::set_retention(const Retention& retention) {
    retention_ = retention;
    is_pruning_ = true;
}

void EventLog::prune() {
    const std::int64_t oldest = oldest_stored();
    const std::int64_t goal = horizon();
    const std::int64_t last = std::min(goal, oldest + most_pruned_at_once - 1);
    if (last >= oldest) {
        database_.execute(
            "DELETE FROM topics WHERE id IN (SELECT topic FROM events WHERE seq <= ?1) "
            "AND NOT EXISTS (SELECT 1 FROM events WHERE topic = topics.id AND seq > ?1)",
            last);
        database_.execute("DELETE FROM events WHERE seq <= ?", last);
        member_lists_.forget_through(last);
    }
    is_pruning_ = last < goal;
}

std::int64_t EventLog::oldest_stored() {
    const auto oldest = database_.integer("SELECT min(seq) FROM events");
    return oldest ? *oldest : latest() + 1;
}

std::optional<Time> EventLog::kept_since() {
    std::optional<Time> since;
    if (const std::int64_t first = latest() + 1 - retention_.most_events; first > 1) {
        since = database_.time("SELECT running FROM events WHERE seq = ?", first);
    }
    return retention_.greatest_age
               ? std::max(since, std::optional(clock_.now() - *retention_.greatest_age))
               : since;
}

std::int64_t EventLog::horizon() {
    std::int64_t kept_from = latest() + 1;
    std::int64_t gone = std::max(oldest_stored(), kept_from - retention_.most_events) - 1;
    if (!retention_.greatest_age) {
        return gone;
    }
    // Running time rises with seq, so bisection needs no index. Mostly, the first probe ends it.
    const Time limit = clock_.now() - *retention_.greatest_age;
    for (std::int64_t probe = gone + 1; gone + 1 < kept_from;
         probe = std::midpoint(gone, kept_from)) {
        const bool is_too_old =
            database_.integer("SELECT 1 FROM events WHERE seq = ? AND running < ?", probe, limit)
                .has_value();
        (is_too_old ? gone : kept_from) = probe;
    }
    return gone;
}

EventPage EventLog::read(std::int64_t after, const EventFilter& filter, std::size_t limit,
                         std::size_t bytes) {
    EventPage page{.after = after};
    const std::int64_t end = latest();
    if (after >= end) {
        return page;
    }
    std::size_t size = 0;
    Walk walk(database_, filter, std::max(after, horizon()), Walk::Direction::forward);
    while (const auto seq = walk.next()) {
        if (page.events.size() == limit || size >= bytes) {
            page.more = true;
            return page;
        }
        Query row = database_.query(
            "SELECT time, type, fields, topic FROM events JOIN topics ON id = topic WHERE seq = ?",
            seq);
        row.next();
        page.after = *seq;
        page.events.push_back(
            fmt::format(R"({{"seq":{},"time":"{}","type":"{}",{})", *seq, row.text(0), row.text(1),
                        with_members(row.text(2), row.integer(3), *seq).substr(1)));
        size += page.events.back().size();
    }
    page.after = end;
    return page;
}

std::int64_t EventLog::latest() {
    return database_.integer("SELECT seq FROM sqlite_sequence WHERE name = 'events'").value_or(0);
}

std::int64_t EventLog::count_gone_after(std::int64_t seq) {
    return std::max<std::int64_t>(horizon() - seq, 0);
}

std::vector<std::pair<std::string, std::string>> EventLog::history_of(std::string_view message_id) {
    std::vector<std::pair<std::string, std::string>> history;
    for (Query row = database_.query("SELECT type, fields FROM events JOIN topics ON id = topic "
                                     "WHERE message_id = ? AND seq > ? ORDER BY seq",
                                     message_id, horizon());
         row.next();) {
        history.emplace_back(row.text(0), row.text(1));
    }
    return history;
}

std::optional<std::pair<Time, std::string>> EventLog::own_message(std::string_view message_id) {
    Query row = database_.query("SELECT running, fields FROM events JOIN topics ON id = topic "
                                "WHERE message_id = ? AND +type = 'message' AND seq > ?",
                                message_id, horizon());
    return row.next() ? std::optional(std::pair(row.time(0), row.text(1))) : std::nullopt;
}

std::optional<std::int64_t> EventLog::seq_of_own_message(std::string_view message_id) {
    return database_.integer("SELECT seq FROM events JOIN topics ON id = topic "
                             "WHERE message_id = ? AND +type = 'message'",
                             message_id);
}

std::int64_t EventLog::before_last(std::int64_t count, const EventFilter& filter) {
    const std::int64_t end = latest();
    if (passes_all(filter) || count >= end - horizon()) {
        return std::max<std::int64_t>(end - count, 0);
    }
    Walk walk(database_, filter, end + 1, Walk::Direction::backward);
    auto seq = walk.next();
    for (; seq && count > 0; --count) {
        seq = walk.next();
    }
    return seq.value_or(0);
}

std::int64_t EventLog::position_of(std::string_view consumer) {
    return database_.integer("SELECT seq FROM consumers WHERE name = ?", consumer).value_or(0);
}

bool EventLog::acknowledge(std::string_view consumer, std::int64_t seq) {
    if (database_.integer("SELECT count(*) FROM consumers WHERE name != ?", consumer) >=
        most_consumers) {
        return false;
    }
    database_.execute("INSERT INTO consumers VALUES (?, ?) "
                      "ON CONFLICT DO UPDATE SET seq = excluded.seq WHERE seq < excluded.seq",
                      consumer, seq);
    return true;
}

bool EventLog::has_consumer(std::string_view name) {
    return database_.integer("SELECT 1 FROM consumers WHERE name = ?", name).has_value();
}

void EventLog::note_filter(const std::string& consumer, const EventFilter& filter) {
    // Any name may subscribe, but only so many can acknowledge.
    if (std::ssize(filters_) >= 2 * most_consumers) {
        std::erase_if(filters_, [this](const auto& noted) { return !has_consumer(noted.first); });
    }
    filters_[consumer] = filter;
}

std::vector<Consumer> EventLog::consumers() {
    const std::int64_t gone = horizon();
    const std::int64_t end = latest() + 1;
    std::vector<Consumer> all;
    for (Query row = database_.query("SELECT name, seq FROM consumers ORDER BY name");
         row.next();) {
        Consumer consumer{row.text(0), row.integer(1)};
        const auto noted = filters_.find(consumer.name);
        Walk walk(database_, noted == filters_.end() ? EventFilter() : noted->second,
                  std::max(consumer.seq, gone), Walk::Direction::forward);
        consumer.lag = end - walk.next().value_or(end);
        all.push_back(std::move(consumer));
    }
    return all;
}

bool EventLog::forget(const std::string& consumer) {
    const bool was_known = has_consumer(consumer);
    database_.execute("DELETE FROM consumers WHERE name = ?", consumer);
    filters_.erase(consumer);
    return was_known;
}

} // namespace gcs::daemon
