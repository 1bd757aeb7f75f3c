#include "cli/commands.hpp"

#include "cli/consumers.hpp"
#include "cli/display.hpp"
#include "cli/event_display.hpp"
#include "cli/group_display.hpp"
#include "cli/modem_display.hpp"
#include "common/bytes.hpp"
#include "common/files.hpp"
#include <fmt/format.h>
#include <thread>

namespace gcs::cli {
namespace {

/// Three of them come for each recipient of each message, so people see them only on request.
bool is_routine(const Json& event, const Arguments& arguments) {
    return event.at("type") == "delivery" && event.contains("group") &&
           event.at("state") != "failed" && event.at("state") != "unknown" &&
           !arguments.parameters.contains("types");
}

} // namespace

Command calling(std::string method, Display display) {
    return [method = std::move(method), display](const Arguments& arguments) {
        const Json result = Client(arguments.socket).call(method, arguments.parameters);
        (arguments.json ? print_json : display)(result);
    };
}

std::string read_input(const std::string& file) {
    const auto bytes = file == "-" ? read_to_end(STDIN_FILENO, "the input", most_input)
                                   : read_file(file, most_input);
    if (!bytes) {
        const bool is_too_long = bytes.error().ends_with(fmt::format("{} bytes", most_input));
        throw Failure(Exit::failed,
                      bytes.error() +
                          (is_too_long ? "; a group message holds up to 4096 bytes" : ""));
    }
    return *bytes;
}

void print_status(Arguments& arguments) {
    Client client(arguments.socket);
    const Json status = client.call("status", Json::object());
    if (arguments.json) {
        print_json(status);
        return;
    }
    show_status(status);
    show_pending(client.call("group.list", Json::object()).at("groups"),
                 client.call("peer.list", Json::object()).at("peers"));
}

void join_group(Arguments& arguments) {
    Json& parameters = arguments.parameters;
    if (!parameters.contains("via")) {
        const std::string word = parameters.at("group");
        parameters = {{"ticket", word == "-" ? read_input(word) : word}};
    }
    calling("group.join", show_group)(arguments);
}

void move_member(Arguments& arguments) {
    if (arguments.parameters.contains("to") == arguments.parameters.contains("cancel")) {
        throw Failure(Exit::wrong_usage, "give either --to or --cancel");
    }
    if (arguments.data_file) {
        arguments.parameters["data"] = to_base64(to_bytes(read_input(*arguments.data_file)));
    }
    calling("group.move", show_group)(arguments);
}

void go_away(Arguments& arguments) {
    calling("away", show_away)(arguments);
    for (Client client(arguments.socket); arguments.wait;) {
        const Json status = client.call("status", Json::object());
        if (status.at("queue") == 0) {
            return;
        }
        const auto& modems = status.at("modems").get_ref<const Json::array_t&>();
        const bool has_messages = !client.call("queue.list", Json::object()).at("items").empty();
        if (!modems.empty() && std::ranges::all_of(modems, [has_messages](const Json& modem) {
                return modem.at("budget") == "spent" ||
                       (modem.at("budget") == "held" && has_messages);
            })) {
            throw Failure(Exit::failed, "the SMS budget is spent, so the queue cannot leave");
        }
        if (status.at("connected") == false) {
            throw Failure(Exit::failed, "this node is not connected, so its queue cannot leave");
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(200));
    }
}

void pass_through(Arguments& arguments) {
    const Json result = Client(arguments.socket).call("modem.at", arguments.parameters);
    (arguments.json ? print_json : show_at)(result);
    if (result.at("ok") == false) {
        std::fflush(stdout);
        throw Failure(Exit::failed, "the modem has refused the command");
    }
}

void cancel(Arguments& arguments) {
    if (arguments.parameters.contains("id") == arguments.parameters.contains("all")) {
        throw Failure(Exit::wrong_usage, "give either an id or --all");
    }
    calling("queue.cancel", show_cancelled)(arguments);
}

std::vector<std::string> group_names(const Arguments& arguments) {
    std::vector<std::string> names;
    const Json list = Client(arguments.socket).call("group.list", Json::object());
    for (const Json& group : list.at("groups")) {
        names.push_back(group.at("group"));
    }
    return names;
}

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
    // One that starts with the oldest event has missed nothing.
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
        if (std::fflush(stdout) != 0) {
            throw Failure(Exit::failed, "cannot write the event: " + last_error());
        }
        if (parameters.contains("consumer")) {
            // On the subscription, all of a backlog would pile up here before the answer came.
            Client(arguments.socket)
                .call("events.ack",
                      {{"consumer", parameters.at("consumer")}, {"seq", event.at("seq")}});
        }
    }
}

} // namespace gcs::cli
