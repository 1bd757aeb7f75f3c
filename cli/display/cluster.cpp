#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "cli/terminal/layout.hpp"

#include <fmt/format.h>

namespace gcs::cli {
namespace {

std::string list_of(const Json& names) {
    const auto words =
        collect(names, [](const Json& name) { return delimited(name.get<std::string>()); });
    return fmt::format("{}", fmt::join(words, ", "));
}

std::string addresses_of(const Json& server) {
    auto all = server.at("numbers").get<std::vector<std::string>>();
    append(all, server.at("endpoints").get<std::vector<std::string>>());
    return fmt::format("{}", fmt::join(all, " "));
}

void show_servers(const Json& servers) {
    std::vector<Row> rows;
    for (const Json& server : servers) {
        const bool is_drained = server.at("drained") == true && server.at("state") == "up";
        rows.push_back({{name_of(server) + (server.at("self") == true ? " (this)" : "")},
                        {field(server, "id")},
                        state_cell(is_drained ? "drained" : field(server, "state")),
                        {field(server, "clients")},
                        {addresses_of(server)}});
    }
    fmt::print("\n");
    print_table({"SERVER", "ID", "STATE", "CLIENTS", "ADDRESSES"}, rows);
    for (const Json& server : servers) {
        if (server.at("same_settings") == false && server.at("state") == "up") {
            print({{{fmt::format("The configuration of {} is not the one in force. 'gcsctl reload' "
                                 "there puts it in force, for all.",
                                 name_of(server)),
                     Style::yellow}}});
        }
    }
}

void show_clients(const Json& clients) {
    std::vector<Row> rows;
    for (const Json& client : clients) {
        rows.push_back({{name_of(client)},
                        {field(client, "kind")},
                        {field(client, "link")},
                        {delimited(field(client, "primary"))},
                        {field(client, "backlog")},
                        {std::to_string(client.at("requests").size())},
                        {list_of(client.at("replicas"))}});
    }
    if (!rows.empty()) {
        fmt::print("\n");
        print_table({"CLIENT", "KIND", "LINK", "PRIMARY", "BACKLOG", "REQUESTS", "REPLICAS"}, rows);
    }
}

} // namespace

void show_cluster(const Json& result) {
    if (result.at("role") == "none") {
        fmt::print("This node is neither a server of a cluster, nor served by one.\n");
        return;
    }
    fmt::print("cluster   {}\n", styled(field(result, "name"), Style::bold));
    if (result.at("role") == "client") {
        fmt::print("primary   {}\nrequests  {} unanswered\n", styled(field(result, "primary")),
                   field(result, "unanswered"));
        return;
    }
    const std::string reason = field(result, "reason");
    fmt::print("key       {}\nreplicas  {}\nstate     {}\n",
               result.at("key").is_null() ? "none until a majority has met" : field(result, "key"),
               result.at("replicas").is_null() ? "all" : field(result, "replicas"),
               reason.empty() ? field(result, "state") : styled("blocked: " + reason, Style::red));
    if (!result.at("servers").empty()) {
        fmt::print("{}", reason.empty() ? "" : "\nAs this server last knew it:");
        show_servers(result.at("servers"));
        show_clients(result.at("clients"));
    }
}

void show_diffused(const Json& result) {
    fmt::print("Queued for {} client(s).\n", field(result, "clients"));
    if (result.at("overflowed") > 0) {
        fmt::print("Dropped for {}, whose windows are full.\n", field(result, "overflowed"));
    }
}

std::string describe_cluster_event(const Json& event) {
    if (event.at("type") == "switch") {
        return fmt::format("{} now serves this node from {}{}", name_of(event.at("cluster")),
                           delimited(field(event, "primary")),
                           event.at("after_failure") == true ? ", after a failure" : "");
    }
    if (event.at("type") == "overflow") {
        return fmt::format("{} has dropped {} diffusion(s) for this node",
                           name_of(event.at("cluster")), field(event, "count"));
    }
    if (event.at("serving") == false) {
        return "this server does not serve its cluster: " + field(event, "reason");
    }
    return fmt::format("the cluster's servers are {}{}", list_of(event.at("servers")),
                       event.at("copied") == true ? "; this one has missed events" : "");
}

std::optional<std::string> heading_of_exchange(const Json& event) {
    if (event.at("type") == "request") {
        return fmt::format("request {} of {}", field(event, "id"), name_of(event.at("from")));
    }
    if (event.at("type") == "reply") {
        return fmt::format("reply to {}", field(event, "id"));
    }
    if (event.at("type") == "diffusion") {
        return "diffusion of " + name_of(event.at("cluster"));
    }
    return std::nullopt;
}

} // namespace gcs::cli
