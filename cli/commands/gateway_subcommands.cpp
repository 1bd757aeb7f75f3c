#include "cli/commands/subcommand.hpp"

#include "cli/commands/actions.hpp"
#include "cli/display/display.hpp"

namespace gcs::cli {

void add_gateway_commands(CLI::App& app, Arguments& arguments) {
    CLI::App& family = add_family(app, "gateway", "The gateways that this node uses or relays to");
    Subcommand(family, arguments, "status", "List them, and at a gateway the groups that it relays",
               calling("gateway.status", show_gateways))
        .examples("  gcsctl gateway status");
    Subcommand(family, arguments, "move", "Take this node's gateway groups to another gateway",
               calling("gateway.move", show_gateways))
        .required("GATEWAY", "to", "Its name or number in the configuration")
        .examples("  gcsctl gateway move south");
}

void add_cluster_commands(CLI::App& app, Arguments& arguments) {
    CLI::App& family = add_family(app, "cluster", "Several servers that are one gateway");
    Subcommand(family, arguments, "status", "Show the servers, and which is each client's primary",
               calling("cluster.status", show_cluster))
        .examples("  gcsctl cluster status");
    Subcommand(family, arguments, "move", "Give a client another primary",
               calling("cluster.move", show_cluster))
        .required("CLIENT", "client", "A name, number or id")
        .required("SERVER", "to", "A name or id")
        .examples("  gcsctl cluster move anna two");
    Subcommand(family, arguments, "drain", "Move all clients off a server, before its maintenance",
               calling("cluster.drain", show_cluster))
        .optional("SERVER", "server", "A name or id; this one if absent")
        .flag("--undo", "undo", "Let it have clients again")
        .examples("  gcsctl cluster drain two\n  gcsctl cluster drain two --undo && gcsctl cluster "
                  "balance");
    Subcommand(family, arguments, "balance",
               "Spread the clients evenly, for an SMS each that moves",
               calling("cluster.balance", show_cluster))
        .examples("  gcsctl cluster balance");
    Subcommand(family, arguments, "request", "At a client: ask the cluster's plugin", ask_cluster)
        .text()
        .or_data()
        .non_uniform()
        .waiting("Wait for the reply, and print it")
        .examples("  gcsctl cluster request 'level of tank 2' --wait");
    Subcommand(family, arguments, "reply", "At a server: answer a request",
               with_content(calling("cluster.reply", show_nothing)))
        .required("ID", "id", "That of the 'request' event")
        .text()
        .or_data()
        .examples("  gcsctl cluster reply 9d324d90014718d6 '82%'");
    Subcommand(family, arguments, "diffuse", "At a server: send to all client nodes",
               with_content(calling("cluster.diffuse", show_diffused)))
        .text()
        .or_data()
        .examples("  gcsctl cluster diffuse 'Tank 2 is at 82%'");
}

} // namespace gcs::cli
