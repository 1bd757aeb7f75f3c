#pragma once

#include "daemon/store/database.hpp"
#include "protocol/events.hpp"

#include <set>

namespace gcs::daemon {

struct NewEvent {
    std::string type;
    /// A JSON object that is not empty.
    std::string fields;
    std::optional<protocol::GroupLabel> group;
    /// Of a `delivery` event, or of a message of our own.
    std::optional<std::string> message_id;
};

struct EventFilter {
    /// A name or an id.
    std::optional<std::string> group;
    /// Empty for all.
    std::set<std::string> types;
};

struct EventPage {
    /// Each is one JSON object.
    std::vector<std::string> events;
    /// Where the next page starts.
    std::int64_t after = 0;
    bool more = false;
};

/// The events, numbered and kept, and how far each named consumer has come.
class EventLog {
public:
    explicit EventLog(Database& database) : database_(database) {}

    void append(const NewEvent& event);

    /// Stops after `limit` events, or once they come to `bytes`.
    EventPage read(std::int64_t after, const EventFilter& filter, std::size_t limit,
                   std::size_t bytes);
    std::int64_t latest();
    /// The type and the fields of each event about this message, oldest first.
    std::vector<std::pair<std::string, std::string>> history_of(std::string_view message_id);
    /// Where to read from to get the last `count` events that pass the filter.
    std::int64_t before_last(std::int64_t count, const EventFilter& filter);

    /// 0 for a consumer that has acknowledged nothing.
    std::int64_t position_of(std::string_view consumer);
    /// A position never goes back. Returns false if there is no room for another consumer.
    bool acknowledge(std::string_view consumer, std::int64_t seq);

    static constexpr std::int64_t most_consumers = 1024;

private:
    Database& database_;
};

} // namespace gcs::daemon
