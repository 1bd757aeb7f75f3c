#include "cli/commands/actions.hpp"

#include "cli/commands/consumers.hpp"
#include "cli/display/display.hpp"

namespace gcs::cli {
namespace {

/// Three `delivery` events come for each recipient of each message, so they show only on request.
bool is_routine(const Json& event, const Arguments& arguments) {
    return event.at("type") == "delivery" && event.contains("group") &&
           event.at("state") != "failed" && event.at("state") != "unknown" &&
           !arguments.parameters.contains("types");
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
    Json all = Json::array();
    for_each_event(client, arguments.parameters, [&](const Json& event) {
        if (arguments.json) {
            all.push_back(event);
        } else if (!is_routine(event, arguments)) {
            show_event(event);
        }
    });
    if (arguments.json) {
        print_json({{"events", all}, {"more", false}});
    }
}

void watch(Arguments& arguments) {
    Client client(arguments.socket);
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
        } else if (!is_routine(event, arguments)) {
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
