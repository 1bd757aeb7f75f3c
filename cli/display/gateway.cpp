#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "cli/terminal/layout.hpp"

#include <fmt/format.h>

namespace gcs::cli {
namespace {

void show_relayed_groups(const Json& result) {
    fmt::print("This node is a gateway ({}), and serves {} client(s).\n",
               field(result, "spreading"), field(result, "clients"));
    std::vector<Row> rows;
    for (const Json& group : result.at("groups")) {
        const auto hosts = group.at("gateways").get<std::vector<std::string>>();
        rows.push_back({{delimited(field(group, "group"))},
                        {field(group, "members")},
                        {field(group, "members_here")},
                        {field(group, "coordinator")},
                        {fmt::format("{}", fmt::join(hosts, ", "))}});
    }
    if (!rows.empty()) {
        print_table({"GROUP", "MEMBERS", "HERE", "COORDINATOR", "GATEWAYS"}, rows);
        fmt::print("\n");
    }
    for (const Json& request : result.at("requests")) {
        fmt::print("{} asks to join {}; 'gcsctl group approve' lets it in.\n",
                   who(request.at("from")), delimited(field(request, "group")));
    }
}

} // namespace

void show_gateways(const Json& result) {
    if (result.at("is_gateway") == true) {
        show_relayed_groups(result);
    }
    std::vector<Row> rows;
    for (const Json& gateway : result.at("gateways")) {
        const std::string state = field(gateway, "state");
        rows.push_back({{name_of(gateway)},
                        {field(gateway, "address")},
                        state == "silent" ? Cell{state, Style::red} : state_cell(state),
                        {field(gateway, "link")},
                        {gateway.at("serves_us") == true ? "serves this node" : ""}});
    }
    if (rows.empty()) {
        fmt::print("The configuration has no section [gateway NAME].\n");
    } else {
        print_table({"GATEWAY", "ADDRESS", "STATE", "LINK", ""}, rows);
    }
}

void show_attachment(const Json& group) {
    if (!group.contains("gateway")) {
        return;
    }
    const Json& gateway = group.at("gateway");
    print(
        {{{fmt::format(gateway.at("answered") == true ? fmt::runtime("Served by the gateway {}.")
                                                      : fmt::runtime("Waiting for the gateway {}."),
                       name_of(gateway))}}});
    print({{{"Gateways read what they relay, and their operators can let others in.",
             Style::yellow}}});
}

std::string describe_gateway_event(const Json& event) {
    if (event.at("type") == "moved") {
        return fmt::format("{} has moved from the gateway {} to {}", name_of(event.at("member")),
                           delimited(field(event, "from")), delimited(field(event, "to")));
    }
    return fmt::format("the gateway {} is {}", who(event.at("gateway")),
                       event.at("state") == "silent" ? "silent" : "heard again");
}

} // namespace gcs::cli
