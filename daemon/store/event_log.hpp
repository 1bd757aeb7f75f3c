#pragma once

#include "daemon/store/clock.hpp"
#include "daemon/store/member_lists.hpp"
#include "daemon/store/retention.hpp"
#include "protocol/base/events.hpp"

#include <set>

namespace gcs::daemon {

struct NewEvent {
    std::string type;
    /// A JSON object that is not empty.
    std::string fields;
    std::optional<protocol::GroupLabel> group;
    /// Of a `delivery` event, or of a message of our own.
    std::optional<std::string> message_id;
    /// If there are any, they take the place of the field `"members":null`.
    std::vector<ListedMember> members;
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

struct Consumer {
    std::string name;
    /// The last event that it has acknowledged.
    std::int64_t seq = 0;
    /// How many events there are from the next one that it wants to the latest.
    std::int64_t lag = 0;
};

/// The events, numbered and kept, and how far each named consumer has come.
class EventLog {
public:
    EventLog(Database& database, const Clock& clock)
        : database_(database), clock_(clock), member_lists_(database) {}

    /// Also prunes.
    void append(const NewEvent& event);

    /// Writes nothing, but from now on no reader sees what is beyond it.
    void set_retention(const Retention& retention);
    /// Deletes some of what is beyond the retention: so few that nobody waits long for it.
    void prune();
    /// Whether prune() is to be called again. The mere passing of time never makes this true.
    bool is_pruning() const { return is_pruning_; }

    /// Stops after `limit` events, or once they come to `bytes`.
    EventPage read(std::int64_t after, const EventFilter& filter, std::size_t limit,
                   std::size_t bytes);
    /// Of the last event that there ever was, kept or not.
    std::int64_t latest();
    /// One more than latest() if none is stored.
    std::int64_t oldest_stored();
    /// What happened before this time is past the retention. Nothing if all is still within it.
    std::optional<Time> kept_since();
    /// How many of the events that follow this one are no longer kept.
    std::int64_t count_gone_after(std::int64_t seq);
    /// The type and the fields of each event about this message, oldest first.
    std::vector<std::pair<std::string, std::string>> history_of(std::string_view message_id);
    /// Where to read from to get the last `count` events that pass the filter.
    std::int64_t before_last(std::int64_t count, const EventFilter& filter);

    bool has_consumer(std::string_view name);
    /// 0 for a consumer that has acknowledged nothing.
    std::int64_t position_of(std::string_view consumer);
    /// A position never goes back. Returns false if there is no room for another consumer.
    bool acknowledge(std::string_view consumer, std::int64_t seq);
    /// So that its lag leaves out what it never acknowledges. This is not stored.
    void note_filter(const std::string& consumer, const EventFilter& filter);
    /// Those that have acknowledged anything, by name.
    std::vector<Consumer> consumers();
    /// Returns false if there is no such consumer.
    bool forget(const std::string& consumer);

    static constexpr std::int64_t most_consumers = 1024;

private:
    std::int64_t topic_of(const NewEvent& event);
    std::string with_members(std::string fields, std::int64_t topic, std::int64_t seq);

    /// The last event that is deleted or beyond the retention.
    std::int64_t horizon();

    Database& database_;
    const Clock& clock_;
    MemberLists member_lists_;
    Retention retention_;
    bool is_pruning_ = false;
    std::map<std::string, EventFilter> filters_;
};

} // namespace gcs::daemon
