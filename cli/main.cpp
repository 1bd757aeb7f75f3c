// The command line of gcsctl, and its help.

#include "cli/commands.hpp"
#include "cli/display.hpp"
#include "common/unicode.hpp"
#include "common/unix_socket.hpp"

#include <CLI/CLI.hpp>
#include <fmt/core.h>

namespace {

using namespace gcs::cli;

/// Declares one subcommand. Its arguments land in the method's parameters under the API's names.
class Subcommand {
public:
    Subcommand(CLI::App& parent, Arguments& arguments, const std::string& name,
               const std::string& summary, Command command)
        : app_(parent.add_subcommand(name, summary)), arguments_(arguments) {
        app_->callback([&arguments, command = std::move(command)] { command(arguments); });
    }

    template <class Value = std::string>
    Subcommand& optional(const std::string& flag, const char* parameter, const std::string& help) {
        Json& parameters = arguments_.parameters;
        last_ = app_->add_option_function<Value>(
                        flag,
                        [&parameters, parameter](const Value& value) {
                            if (parameters[parameter].is_array()) {
                                const Json more = value;
                                parameters[parameter].insert(parameters[parameter].end(),
                                                             more.begin(), more.end());
                            } else {
                                parameters[parameter] = value;
                            }
                        },
                        help)
                    ->type_name(flag.starts_with('-') ? "VALUE" : "");
        return *this;
    }

    Subcommand& required(const std::string& flag, const char* parameter, const std::string& help) {
        return optional(flag, parameter, help).needed();
    }

    Subcommand& list(const std::string& flag, const char* parameter, const std::string& help) {
        optional<std::vector<std::string>>(flag, parameter, help).last_->delimiter(',');
        return *this;
    }

    Subcommand& needed() {
        last_->required();
        return *this;
    }

    Subcommand& group() { return required("GROUP", "group", "The group's name or id"); }
    Subcommand& member() { return required("MEMBER", "member", "A name, number or id"); }

    /// One word, since CLI11 would take "[ALARM]" in a list of words for a list itself.
    Subcommand& text() {
        last_ = app_->add_option("TEXT", arguments_.text,
                                 "In quotes; read from standard input if absent")
                    ->type_name("");
        return *this;
    }

    Subcommand& event_filters() {
        return optional("GROUP,--group", "group", "Only the events of this group")
            .list("--type", "types", "Only events of these types")
            .optional<std::int64_t>("--after", "after", "Only events after this seq");
    }

    CLI::App& examples(const std::string& lines) { return *app_->footer("Examples:\n" + lines); }

private:
    CLI::App* app_;
    Arguments& arguments_;
    CLI::Option* last_ = nullptr;
};

CLI::App& add_family(CLI::App& app, const std::string& name, const std::string& summary) {
    return *app.add_subcommand(name, summary)
                ->require_subcommand(1)
                ->footer("'gcsctl " + name + " SUBCOMMAND --help' shows examples.");
}

void add_group_commands(CLI::App& app, Arguments& arguments) {
    CLI::App& family = add_family(app, "group", "Create, join, leave and look at groups");
    const auto add = [&](const std::string& name, const std::string& summary, Display display) {
        return Subcommand(family, arguments, name, summary, calling("group." + name, display));
    };
    add("create", "Start a group, and invite other nodes to it", show_group)
        .required("GROUP", "group", "A name for it")
        .list("NUMBER", "invite", "The nodes to invite")
        .list("--invite", "invite", "The same")
        .optional("--heartbeat", "heartbeat", "The group's heartbeat, such as 6h")
        .optional("--mode", "mode", "The kind of group: open")
        .examples("  gcsctl group create pumps +15550100002 '+49 170 555-0101'");
    add("invite", "Invite more nodes", show_group)
        .group()
        .list("NUMBER", "numbers", "The nodes to invite")
        .needed()
        .examples("  gcsctl group invite pumps +15550100004");
    add("accept", "Accept an invitation", show_group)
        .group()
        .examples(
            "  gcsctl group list          # shows the invitations\n  gcsctl group accept pumps");
    add("decline", "Drop an invitation, at no cost", show_nothing)
        .group()
        .examples("  gcsctl group decline pumps");
    add("ticket", "Print a ticket that is good for one join", show_ticket)
        .group()
        .optional("--expires", "expires", "How long it is good for; 7d if absent")
        .examples("  gcsctl group ticket pumps --expires 2h");
    Subcommand(family, arguments, "join", "Join with a ticket, or ask members to be let in",
               join_group)
        .required("TICKET|GROUP", "group",
                  "A ticket ('-' reads it), or with --via the group's name")
        .list("--via", "via", "The numbers of members, which are tried in turn")
        .examples("  gcsctl group join gcs1_8kQ...\n  gcsctl group join pumps --via +15550100001 "
                  "+15550100002");
    add("approve", "Let in a node that has asked to join", show_group)
        .group()
        .member()
        .examples("  gcsctl group approve pumps dora");
    add("remove", "Put a member out until somebody invites it again", show_group)
        .group()
        .member()
        .examples("  gcsctl group remove pumps +15550100003");
    add("leave", "Leave a group, or give up joining it", show_nothing)
        .group()
        .examples("  gcsctl group leave pumps");
    add("list", "List groups and invitations", show_groups).examples("  gcsctl group list");
    add("show", "Show a group's members, and who asks to join", show_group)
        .group()
        .examples("  gcsctl group show pumps");
}

void add_message_commands(CLI::App& app, Arguments& arguments) {
    CLI::App& send =
        Subcommand(app, arguments, "send", "Send a message to a group", send_message)
            .group()
            .text()
            .optional("--key", "key", "A repeat with the same key sends nothing")
            .examples("  gcsctl send pumps 'Tank 2 is full'\n  uptime | gcsctl send pumps\n"
                      "  gcsctl send pumps --data reading.bin --dry-run");
    send.add_option("--data", arguments.data_file,
                    "Send the bytes of this file ('-' for standard input)")
        ->type_name("FILE")
        ->excludes("TEXT");
    send.add_flag_callback(
        "--dry-run", [&arguments] { arguments.parameters["dry_run"] = true; },
        "Only tell the cost");

    CLI::App& receipts =
        Subcommand(app, arguments, "receipts", "Show who has a message that this node sent",
                   calling("message.status", show_receipts))
            .required("ID", "id", "As 'send' printed it")
            .examples(
                "  gcsctl receipts 9d324d90014718d6\n  gcsctl receipts 9d324d90014718d6 --ask");
    receipts.add_flag_callback(
        "--ask", [&arguments] { arguments.parameters["ask"] = true; },
        "Have those who have not confirmed it answer, for two SMS each");

    Subcommand(app, arguments, "log", "Print stored events, oldest first", print_log)
        .event_filters()
        .optional<std::int64_t>("-n,--last", "last", "Only so many of the latest")
        .examples("  gcsctl log pumps\n  gcsctl log --type sms -n 10");
    Subcommand(app, arguments, "watch", "Print events as they happen", watch)
        .event_filters()
        .optional("--consumer", "consumer",
                  "Resume where this name stopped, and acknowledge each event")
        .examples("  gcsctl watch pumps\n  gcsctl --json watch --type message --consumer archive "
                  ">> messages.jsonl");

    Subcommand(add_family(app, "sms", "Plain SMS"), arguments, "send",
               "Send a plain SMS to any phone", send_sms)
        .required("NUMBER", "to", "International, national, or a short code")
        .text()
        .examples("  gcsctl sms send +15550100009 'The pump has stopped'");
}

void add_peer_commands(CLI::App& app, Arguments& arguments) {
    CLI::App& family = add_family(app, "peer", "The nodes whose keys this one holds");
    Subcommand(family, arguments, "list", "List them", calling("peer.list", show_peers))
        .examples("  gcsctl peer list");
    Subcommand(family, arguments, "trust", "Accept a changed key, or mark one as verified",
               calling("peer.trust", show_trusted))
        .required("PEER", "peer", "A name, number or id")
        .examples("  gcsctl peer trust +15550100002");
}

Exit run(int count, char** words) {
    Arguments arguments{.socket = gcs::default_socket_path};
    CLI::App app("gcsctl: talk to gcsd, the daemon for group communication over SMS.", "gcsctl");
    app.footer("Examples:\n  gcsctl group create pumps +15550100002 +15550100003\n"
               "  gcsctl group accept pumps       # on each invited node\n"
               "  gcsctl send pumps 'Tank 2 is full'\n  gcsctl watch pumps\n\n"
               "Exit status: 0 done, 1 refused or failed, 2 wrong usage, 3 daemon not reachable.");
    app.fallthrough()->require_subcommand(1);
    app.set_version_flag("--version", "gcsctl " GCSD_VERSION);
    app.add_option("--socket", arguments.socket, "The daemon's socket")
        ->type_name("PATH")
        ->envname("GCSD_SOCKET");
    app.add_flag("--json", arguments.json, "Print the API's result");

    Subcommand(app, arguments, "status", "Show this node and its modems",
               calling("status", show_status))
        .examples("  gcsctl status\n  gcsctl --json status");
    Subcommand(app, arguments, "away", "Tell the groups that this node is about to be switched off",
               go_away)
        .required("DURATION", "duration", "For how long; 0s says that it is back")
        .examples("  gcsctl away 20h --wait && poweroff")
        .add_flag("--wait", arguments.wait, "Return when nothing is left to send");
    add_group_commands(app, arguments);
    add_message_commands(app, arguments);
    add_peer_commands(app, arguments);
    try {
        app.parse(count, words);
    } catch (const CLI::RequiredError& error) {
        const std::vector<std::string> unknown = app.remaining(true);
        if (!unknown.empty()) {
            throw Failure(
                Exit::wrong_usage,
                fmt::format("'{}' is no command or option here; see --help", unknown.front()));
        }
        app.exit(error);
        return Exit::wrong_usage;
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? Exit::done : Exit::wrong_usage;
    }
    return Exit::done;
}

int fail(Exit exit, const char* message) {
    std::fputs(("gcsctl: " + gcs::printable(message) + '\n').c_str(), stderr);
    return static_cast<int>(exit);
}

} // namespace

int main(int count, char** words) {
    try {
        return static_cast<int>(run(count, words));
    } catch (const Failure& failure) {
        return fail(failure.exit, failure.what());
    } catch (const std::exception& error) {
        return fail(Exit::failed, error.what());
    }
}
