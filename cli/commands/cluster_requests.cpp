#include "cli/commands/actions.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "cli/terminal/layout.hpp"
#include "common/bytes.hpp"

#include <fmt/format.h>

#include <unistd.h>

namespace gcs::cli {
namespace {

/// A reply of data is written raw, except to a terminal, which gets base64.
void print_reply(const Json& reply) {
    if (reply.contains("text")) {
        print({{{field(reply, "text")}}});
    } else if (::isatty(STDOUT_FILENO) != 0) {
        fmt::print("{}\n", field(reply, "data"));
    } else {
        const Bytes data = from_base64(field(reply, "data")).value_or(Bytes());
        std::fwrite(data.data(), 1, data.size(), stdout);
    }
}

void show_request(const Json& result) {
    fmt::print("Queued as {}.\n", field(result, "id"));
}

} // namespace

Command with_content(Command command) {
    return [command = std::move(command)](Arguments& arguments) {
        add_content(arguments);
        command(arguments);
    };
}

void ask_cluster(Arguments& arguments) {
    add_content(arguments);
    if (!arguments.wait) {
        calling("cluster.request", show_request)(arguments);
        return;
    }
    const auto deadline = Clock::now() + parse_timeout(arguments.timeout);
    Client client(arguments.socket);
    client.call("events.subscribe", {{"types", Json::array({"reply"})}});
    const std::string id = client.call("cluster.request", arguments.parameters).at("id");
    while (const auto reply = client.next_event(deadline)) {
        if (reply->at("id") == id) {
            (arguments.json ? print_json : print_reply)(*reply);
            return;
        }
    }
    fail("no reply to {} after {}, though one may still come; "
         "see: gcsctl log --type reply",
         id, arguments.timeout);
}

} // namespace gcs::cli
