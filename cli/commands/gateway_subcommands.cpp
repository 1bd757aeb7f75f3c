#include "cli/commands/subcommand.hpp"

#include "cli/commands/actions.hpp"
#include "cli/display/display.hpp"

namespace gcs::cli {

void add_gateway_commands(CLI::App& app, Arguments& arguments) {
    Family family(app, arguments, "gateway", "The gateways that this node uses or relays to");
    family.method("status", "List them, and at a gateway the groups that it relays", show_gateways)
        .examples("  gcsctl gateway status");
    family.method("move", "Take this node's gateway groups to another gateway", show_gateways)
        .required("GATEWAY", "to", "Its name or number in the configuration")
        .examples("  gcsctl gateway move south");
}

void add_cluster_commands(CLI::App& app, Arguments& arguments) {
    Family family(app, arguments, "cluster", "Several servers that are one gateway");
    family.method("status", "Show the servers, and which is each client's primary", show_cluster)
        .examples("  gcsctl cluster status");
    family.method("move", "Give a client another primary", show_cluster)
        .required("CLIENT", "client", "A name, number or id")
        .required("SERVER", "to", "A name or id")
        .examples("  gcsctl cluster move anna two");
    family.method("drain", "Move all clients off a server, before its maintenance", show_cluster)
        .optional("SERVER", "server", "A name or id; this one if absent")
        .flag("--undo", "undo", "Let it have clients again")
        .examples("  gcsctl cluster drain two\n  gcsctl cluster drain two --undo && gcsctl cluster "
                  "balance");
    family.method("balance", "Spread the clients evenly, for an SMS each that moves", show_cluster)
        .examples("  gcsctl cluster balance");
    family.add("request", "At a client: ask the cluster's plugin", ask_cluster)
        .text()
        .or_data()
        .non_uniform()
        .waiting("Wait for the reply, and print it")
        .examples("  gcsctl cluster request 'level of tank 2' --wait");
    family
        .add("reply", "At a server: answer a request",
             with_content(calling("cluster.reply", show_nothing)))
        .required("ID", "id", "That of the 'request' event")
        .text()
        .or_data()
        .examples("  gcsctl cluster reply 9d324d90014718d6 '82%'");
    family
        .add("diffuse", "At a server: send to all client nodes",
             with_content(calling("cluster.diffuse", show_diffused)))
        .text()
        .or_data()
        .examples("  gcsctl cluster diffuse 'Tank 2 is at 82%'");
}

} // namespace gcs::cli
