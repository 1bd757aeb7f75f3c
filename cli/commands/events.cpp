#include "cli/commands/actions.hpp"

#include "cli/commands/consumers.hpp"
#include "cli/commands/event_choice.hpp"
#include "cli/display/display.hpp"

namespace gcs::cli {
namespace {

/// The latest `count` events that are wanted. The daemon counts the unwanted ones too, so ever more
/// are fetched until there are enough, or no earlier ones.
std::deque<Json> latest_wanted(Client& client, Json filter, const EventChoice& choice) {
    constexpr std::int64_t growth = 8;
    const std::int64_t count = filter.at("last");
    for (std::int64_t asked = count;; asked *= growth) {
        std::deque<Json> wanted;
        std::int64_t fetched = 0;
        filter["last"] = asked;
        for_each_event(client, filter, [&](const Json& event) {
            ++fetched;
            if (choice.wants(event)) {
                wanted.push_back(event);
            }
            if (std::ssize(wanted) > count) {
                wanted.pop_front();
            }
        });
        if (std::ssize(wanted) == count || fetched < asked) {
            return wanted;
        }
    }
}

} // namespace

void for_each_event(Client& client, Json filter, const std::function<void(const Json&)>& visit) {
    for (bool more = true; more;) {
        const Json page = client.call("events.list", filter);
        for (const Json& event : page.at("events")) {
            filter["after"] = event.at("seq");
            visit(event);
        }
        filter.erase("last");
        more = page.at("more");
    }
}

void print_log(Arguments& arguments) {
    Client client(arguments.socket);
    const EventChoice choice(client, arguments);
    Json filter = arguments.parameters;
    filter.erase("since");
    filter.erase("from");
    Json all = Json::array();
    const auto show = [&](const Json& event) {
        if (choice.wants(event)) {
            arguments.json ? all.push_back(event) : show_event(event);
        }
    };
    if (filter.contains("last")) {
        std::ranges::for_each(latest_wanted(client, filter, choice), show);
    } else {
        for_each_event(client, filter, show);
    }
    if (arguments.json) {
        print_json({{"events", all}, {"more", false}});
    }
}

void watch(Arguments& arguments) {
    Client client(arguments.socket);
    const EventChoice choice(client, arguments);
    const Json& parameters = arguments.parameters;
    // A subscription that starts with the oldest event has missed nothing.
    if (const Json start = client.call("events.subscribe", parameters); start.at("after") != 0) {
        report_missed(start, start.at("after"));
    }
    warn_of_unknown_group(arguments);
    for (;;) {
        const Json event = client.next_event();
        if (arguments.json) {
            print_json(event);
        } else if (choice.wants(event)) {
            show_event(event);
        }
        flush_output("the event");
        if (parameters.contains("consumer")) {
            // On the subscribed connection, a whole backlog would come before the answer.
            Client(arguments.socket)
                .call("events.ack",
                      {{"consumer", parameters.at("consumer")}, {"seq", event.at("seq")}});
        }
    }
}

} // namespace gcs::cli
