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
    /// The message that the event is about. Set for `delivery` events and for our own messages.
    std::optional<std::string> message_id;
    /// Members that are stored apart. If there are any, they replace the null in `"members":null`.
    std::vector<ListedMember> members;
};

struct EventFilter {
    /// A group's name or id.
    std::optional<std::string> group;
    /// The types that pass. If empty, all do.
    std::set<std::string> types;
};

struct EventPage {
    /// Each event is one JSON object.
    std::vector<std::string> events;
    /// Where the next page starts.
    std::int64_t after = 0;
    bool more = false;
};

struct Consumer {
    std::string name;
    /// The last event that the consumer has acknowledged.
    std::int64_t seq = 0;
    /// How many events there are from the next one that the consumer wants to the latest.
    std::int64_t lag = 0;
};

/// The events, numbered and kept, and how far each named consumer has come.
class EventLog {
public:
    EventLog(Database& database, const Clock& clock)
        : database_(database), clock_(clock), member_lists_(database) {}

    /// Stores the event, and then calls prune().
    void append(const NewEvent& event);

    /// Hides from readers whatever is beyond `retention`. Nothing is deleted until prune().
    void set_retention(const Retention& retention);
    /// Deletes some of what is beyond the retention: so few that nobody waits long for it.
    void prune();
    /// Whether prune() is to be called again. The mere passing of time never makes this true.
    bool is_pruning() const { return is_pruning_; }

    /// The events after `after` that pass the filter. Stops at `limit` events or `bytes` bytes.
    EventPage read(std::int64_t after, const EventFilter& filter, std::size_t limit,
                   std::size_t bytes);
    /// The seq of the last event that there ever was, kept or not.
    std::int64_t latest();
    /// The seq of the oldest stored event, or one more than latest() if none is stored.
    std::int64_t oldest_stored();
    /// What happened before this time is past the retention. Nothing if all is still within it.
    std::optional<Time> kept_since();
    /// How many of the events after `seq` are no longer kept.
    std::int64_t count_gone_after(std::int64_t seq);
    /// The type and the fields of each event about this message, oldest first.
    std::vector<std::pair<std::string, std::string>> history_of(std::string_view message_id);
    /// The running time and the fields of the `message` event of one of our own messages.
    std::optional<std::pair<Time, std::string>> own_message(std::string_view message_id);
    std::optional<std::int64_t> seq_of_own_message(std::string_view message_id);
    /// Where to read from to get the last `count` events that pass the filter.
    std::int64_t before_last(std::int64_t count, const EventFilter& filter);

    bool has_consumer(std::string_view name);
    /// The last event that the consumer has acknowledged, or 0 if there is none.
    std::int64_t position_of(std::string_view consumer);
    /// Moves a consumer forward to `seq`, never back. False if there is no room for a new consumer.
    bool acknowledge(std::string_view consumer, std::int64_t seq);
    /// Notes a consumer's filter, in memory only, so that its lag leaves out what it never gets.
    void note_filter(const std::string& consumer, const EventFilter& filter);
    /// The consumers that have acknowledged anything, sorted by name.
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
