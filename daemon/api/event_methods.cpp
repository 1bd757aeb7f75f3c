#include "common/spelling.hpp"
#include "daemon/api/methods.hpp"

namespace gcs::daemon {
namespace {

constexpr std::int64_t most_listed = 10'000;
constexpr std::size_t most_listed_bytes = std::size_t{4} << 20;
constexpr std::int64_t unbounded = std::numeric_limits<std::int64_t>::max();

EventFilter filter_of(const Parameters& given) {
    EventFilter filter;
    if (given.has("group")) {
        filter.group = given.label("group");
    }
    for (const std::string& type : given.texts("types")) {
        if (!contains(event_types(), type)) {
            Parameters::reject("types", fmt::format("there are no '{}' events; {}", type,
                                                    suggestion(type, event_types())));
        }
        filter.types.insert(type);
    }
    return filter;
}

void note_missed(Json& result, EventLog& events, std::int64_t after) {
    if (const std::int64_t missed = events.count_gone_after(after); missed > 0) {
        result["missed"] = missed;
    }
}

Json list_events(EventLog& events, const Parameters& given, Caller&) {
    const EventFilter filter = filter_of(given);
    std::int64_t after = given.has("after") ? given.integer("after", 0, unbounded) : 0;
    if (given.has("last")) {
        after = std::max(after, events.before_last(given.integer("last", 1, unbounded), filter));
    }
    const std::int64_t limit =
        given.has("limit") ? given.integer("limit", 1, unbounded) : most_listed;
    const EventPage page = events.read(
        after, filter, static_cast<std::size_t>(std::min(limit, most_listed)), most_listed_bytes);
    Json list = collect(page.events, [](const std::string& event) { return Json::parse(event); });
    Json result{{"events", std::move(list)}, {"more", page.more}};
    if (given.has("after")) {
        note_missed(result, events, after);
    }
    return result;
}

Json subscribe(EventLog& events, const Parameters& given, Caller& caller) {
    Subscription subscription{events.latest(), filter_of(given)};
    if (given.has("after") || given.has("consumer")) {
        subscription.after = given.has_first_of("after", "consumer")
                                 ? given.integer("after", 0, unbounded)
                                 : events.position_of(given.label("consumer"));
    }
    if (given.has("consumer")) {
        events.note_filter(given.label("consumer"), subscription.filter);
    }
    Json result{{"after", subscription.after}};
    note_missed(result, events, subscription.after);
    caller.subscription = subscription;
    return result;
}

Json acknowledge(EventLog& events, const Parameters& given, Caller&) {
    const std::string consumer = given.label("consumer");
    const std::int64_t start = events.has_consumer(consumer) ? 0 : events.latest();
    // A place beyond the last event would make the consumer miss those to come.
    if (!events.acknowledge(consumer,
                            given.has("seq") ? given.integer("seq", 0, events.latest()) : start)) {
        throw RpcError(ErrorCode::over_limit, fmt::format("the limit of {} consumers is reached",
                                                          EventLog::most_consumers));
    }
    return {{"seq", events.position_of(consumer)}};
}

Json list_consumers(EventLog& events, const Parameters&, Caller&) {
    Json consumers = collect(events.consumers(), [](const Consumer& consumer) {
        return Json{{"name", consumer.name}, {"seq", consumer.seq}, {"lag", consumer.lag}};
    });
    return {{"consumers", std::move(consumers)}, {"latest", events.latest()}};
}

Json forget(EventLog& events, const Parameters& given, Caller&) {
    const std::string consumer = given.label("consumer");
    if (!events.forget(consumer)) {
        throw RpcError(ErrorCode::not_found, fmt::format("there is no consumer '{}'", consumer));
    }
    return Json::object();
}

} // namespace

Methods event_methods(Engine& engine) {
    EventLog& events = engine.events();
    return {
        {"events.list", immediate(bound(list_events, events))},
        {"events.subscribe", immediate(bound(subscribe, events))},
        {"events.ack", immediate(bound(acknowledge, events))},
        {"consumer.list", immediate(bound(list_consumers, events))},
        {"consumer.forget", immediate(bound(forget, events))},
    };
}

} // namespace gcs::daemon
