#include "daemon/store/event_log.hpp"

#include "common/unicode.hpp"

namespace gcs::daemon {
namespace {

constexpr std::int64_t most_events = 1'000'000;

std::string wall_time() {
    using namespace std::chrono;
    const auto now = floor<milliseconds>(system_clock::now());
    return fmt::format("{}.{:03}Z", format_date_time(floor<seconds>(now)),
                       (now - floor<seconds>(now)).count());
}

std::optional<std::string> group_of(const EventFilter& filter) {
    return filter.group ? std::optional(fold(*filter.group)) : std::nullopt;
}

/// As ",message,view,", so that one statement serves any number of types.
std::optional<std::string> types_of(const EventFilter& filter) {
    std::string list = ",";
    for (const std::string& type : filter.types) {
        list += type + ',';
    }
    return filter.types.empty() ? std::nullopt : std::optional(list);
}

} // namespace

void EventLog::append(const NewEvent& event) {
    const auto& group = event.group;
    database_.execute("INSERT INTO events (type, group_id, group_name, message_id, time, fields) "
                      "VALUES (?, ?, ?, ?, ?, ?)",
                      event.type, group ? std::optional(group->id.text()) : std::nullopt,
                      group ? std::optional(fold(group->name)) : std::nullopt, event.message_id,
                      wall_time(), event.fields);
    database_.execute("DELETE FROM events WHERE seq <= ?", database_.last_row_id() - most_events);
}

EventPage EventLog::read(std::int64_t after, const EventFilter& filter, std::size_t limit,
                         std::size_t bytes) {
    EventPage page{.after = after};
    std::size_t size = 0;
    Query row = database_.query("SELECT seq, time, type, fields FROM events "
                                "WHERE (?1 IS NULL OR ?1 IN (group_id, group_name)) "
                                "AND (?2 IS NULL OR instr(?2, ',' || type || ',')) "
                                "AND seq > ?3 ORDER BY seq",
                                group_of(filter), types_of(filter), after);
    while (row.next()) {
        if (page.events.size() == limit || size >= bytes) {
            page.more = true;
            return page;
        }
        page.after = row.integer(0);
        page.events.push_back(fmt::format(R"({{"seq":{},"time":"{}","type":"{}",{})", page.after,
                                          row.text(1), row.text(2), row.text(3).substr(1)));
        size += page.events.back().size();
    }
    page.after = std::max(after, latest());
    return page;
}

std::int64_t EventLog::latest() {
    return database_.integer("SELECT max(seq) FROM events").value_or(0);
}

std::vector<std::pair<std::string, std::string>> EventLog::history_of(std::string_view message_id) {
    std::vector<std::pair<std::string, std::string>> history;
    for (Query row = database_.query(
             "SELECT type, fields FROM events WHERE message_id = ? ORDER BY seq", message_id);
         row.next();) {
        history.emplace_back(row.text(0), row.text(1));
    }
    return history;
}

std::int64_t EventLog::before_last(std::int64_t count, const EventFilter& filter) {
    return database_
        .integer("SELECT seq FROM events "
                 "WHERE (?1 IS NULL OR ?1 IN (group_id, group_name)) "
                 "AND (?2 IS NULL OR instr(?2, ',' || type || ',')) "
                 "ORDER BY seq DESC LIMIT 1 OFFSET ?3",
                 group_of(filter), types_of(filter), count)
        .value_or(0);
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

} // namespace gcs::daemon
