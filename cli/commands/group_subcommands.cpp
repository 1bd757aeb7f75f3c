#include "cli/commands/subcommand.hpp"

#include "cli/commands/actions.hpp"
#include "cli/display/display.hpp"

namespace gcs::cli {

void add_group_commands(CLI::App& app, Arguments& arguments) {
    Family family(app, arguments, "group", "Create, join, leave and look at groups");
    family.add("create", "Start a group, and invite other nodes to it", inviting("group.create"))
        .required("GROUP", "group", "A name for it")
        .list("NUMBER", "invite", "The nodes to invite")
        .list("--invite", "invite", "The same")
        .optional("--heartbeat", "heartbeat", "The group's heartbeat, such as 6h")
        .optional("--wait", "wait", "As for 'group set'")
        .optional("--mode", "mode",
                  "open, as if absent, strict, nearby, or gateway, which the gateways can read")
        .flag("--announce", "announce", "This node owns it, and newcomers write only to its admins")
        .flag("--roles", "roles", "This node owns it, and newcomers write to all")
        .priced()
        .examples("  gcsctl group create pumps +15550100002 '+49 170 555-0101'\n"
                  "  gcsctl group create valves --mode strict +15550100002 +15550100003\n"
                  "  gcsctl group create crew --announce");
    family.add("invite", "Invite more nodes", inviting("group.invite"))
        .group()
        .list("NUMBER", "numbers", "The nodes to invite")
        .needed()
        .priced()
        .examples("  gcsctl group invite pumps +15550100004");
    family
        .add("add-phone", "Invite an ordinary phone, whose SMS are neither encrypted nor verified",
             add_phone)
        .group()
        .required("NUMBER", "number", "International, national, or a contact's name")
        .optional("NAME", "name", "What the members see it as; a contact needs none")
        .optional("--role", "role", "reader, writer or admin, in a group with roles")
        .optional("--language", "language", "Of what gcsd itself texts it, such as es")
        .flag("--consented", "consented", "You have the person's consent, so no YES is needed")
        .flag("--dry-run", "dry_run", "Only tell the cost")
        .examples(
            "  gcsctl group add-phone pumps +15550100009 sam\n"
            "  gcsctl group add-phone crew maria --language es --consented\n"
            "An invitation goes once, unless it has failed. To send it again, first withdraw it:\n"
            "  gcsctl group remove pumps +15550100009")
        .alias("add_phone");
    family.method("accept", "Accept an invitation", show_group)
        .group()
        .consent()
        .examples(
            "  gcsctl group list          # shows the invitations\n  gcsctl group accept pumps");
    family.method("decline", "Drop an invitation, at no cost", show_nothing)
        .group()
        .examples("  gcsctl group decline pumps");
    family.method("ticket", "Print a ticket that is good for one join", show_ticket)
        .group()
        .optional("--expires-in", "expires_in", "How long it is good for; 7d if absent")
        .examples("  gcsctl group ticket pumps --expires-in 2h");
    family.add("join", "Join with a ticket, or ask members to be let in", join_group)
        .required("TICKET|GROUP", "group",
                  "A ticket ('-' reads it), or with --via the group's name")
        .list("--via", "via",
              "The numbers of members, which are tried in turn; or a gateway, which can read the "
              "group")
        .consent()
        .examples("  gcsctl group join gcs1_8kQ...\n  gcsctl group join pumps --via +15550100001 "
                  "+15550100002\n  gcsctl group join pumps --via north");
    family.method("approve", "Let in a node that has asked to join", show_group)
        .group()
        .member()
        .examples("  gcsctl group approve pumps dora");
    family.method("remove", "Put a member out, or withdraw an invitation or a ticket", show_group)
        .group()
        .member()
        .examples(
            "  gcsctl group remove pumps +15550100003\n  gcsctl group remove pumps gcs1_8kQ...");
    family.add("set-role", "Give a member another role", calling("group.set_role", show_group))
        .group()
        .member()
        .required("ROLE", "role", "reader, writer, admin, or owner, which makes this node an admin")
        .examples("  gcsctl group set-role crew sam writer\n  gcsctl group set-role crew ben owner")
        .alias("set_role");
    family.method("set", "Change how this node takes part in a group", show_group)
        .group()
        .optional("--wait", "wait", "How long a message may wait for others to share its SMS")
        .optional<bool>("--follow-moves", "follow_moves",
                        "In a gateway group, on or off: be told of each move, for an SMS")
        .examples("  gcsctl group set pumps --wait 30m\n  gcsctl group set pumps --wait 0s\n  "
                  "gcsctl group set pumps --follow-moves on");
    family.method("leave", "Leave a group, or give up joining it", show_leaving)
        .group()
        .flag("--force", "force",
              "Do not wait for a strict group to agree, for messages held after a restore, or for "
              "another owner")
        .examples("  gcsctl group leave pumps");
    family.add("move", "Move this node's member of a strict group to another node", move_member)
        .group()
        .optional("--to", "to", "The number of that node, which has to accept")
        .flag("--cancel", "cancel", "Call off a move that has not been put to the group yet")
        .examples("  gcsctl group move valves --to +15550100004 --data state.bin\n  gcsctl group "
                  "move valves --cancel")
        .add_option("--data", arguments.data_file,
                    "Take the bytes of this file along ('-' for standard input)")
        ->type_name("FILE");
    family.method("rescue", "Go on in a strict group whose majority is gone for good", show_group)
        .group()
        .list("--without", "without", "Those who are gone, and are removed")
        .examples("  gcsctl group rescue valves --without ben,cara\n"
                  "If they are in fact running, there are two groups from then on.");
    family
        .method("retrieve", "Ask the gateway where the members are now, for 'group show'",
                show_nothing)
        .group()
        .examples("  gcsctl group retrieve pumps");
    family.method("list", "List groups and invitations", show_groups)
        .examples("  gcsctl group list");
    family.method("show", "Show the members, who watches whom, and who asks to join", show_group)
        .group()
        .examples("  gcsctl group show pumps");
}

void add_peer_commands(CLI::App& app, Arguments& arguments) {
    Family family(app, arguments, "peer", "The nodes whose keys this one holds");
    family.method("list", "List them", show_peers).examples("  gcsctl peer list");
    family.method("show", "Show one, with its safety code", show_code)
        .required("PEER", "peer", "A name, number or id")
        .examples("  gcsctl peer show ben");
    family.method("trust", "Accept a changed key, or mark one as verified", show_trusted)
        .required("PEER", "peer", "A name, number or id")
        .examples("  gcsctl peer trust +15550100002");

    Subcommand(app, arguments, "verify", "Show the safety code to compare, or check a peer's",
               verify)
        .optional("PEER", "peer",
                  "A name, number or id, or a group for all its nodes; all if absent")
        .examples("  gcsctl verify\n  gcsctl verify ben\n  gcsctl verify ben 05213 99104 ...")
        .add_option("CODE", arguments.safety_code, "The 60 digits that the peer sees")
        ->type_name("");
}

} // namespace gcs::cli
