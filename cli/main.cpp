// The command line of gcsctl, and its help.

#include "cli/chat/chat.hpp"
#include "cli/commands/actions.hpp"
#include "cli/commands/consumers.hpp"
#include "cli/commands/subcommand.hpp"
#include "cli/display/display.hpp"
#include "cli/setup/setup.hpp"
#include "cli/terminal/layout.hpp"
#include "common/unicode.hpp"

#include <fmt/core.h>

namespace {

using namespace gcs::cli;

void add_message_commands(CLI::App& app, Arguments& arguments) {
    Subcommand(app, arguments, "chat", "Talk with a group; /help lists its commands", chat::run)
        .group()
        .examples("  gcsctl chat pumps");

    Subcommand(app, arguments, "send", "Send a message to a group", send_message)
        .group()
        .text()
        .or_data()
        .list("--to", "to", "In private, to these members only; separate them by commas")
        .word_by_word()
        .sending()
        .flag("--all", "all", "In a nearby group, also to those out of view, by SMS if need be")
        .optional<std::int64_t>("--view", "view",
                                "In a nearby group, only if this is the view's number")
        .flag("--direct", "direct",
              "In a gateway group, to each node itself, so that no gateway reads it")
        .non_uniform()
        .waiting()
        .examples("  gcsctl send pumps 'Tank 2 is full'\n  uptime | gcsctl send pumps\n"
                  "  gcsctl send pumps --to sam 'Can you take the morning shift?'\n"
                  "  gcsctl send pumps --data reading.bin --dry-run\n"
                  "  gcsctl send pumps 'Pump 1 has stopped' --wait --timeout 5m");

    Subcommand(app, arguments, "receipts",
               "Show who has got a message of this node's, and who has answered",
               calling("message.status", show_receipts))
        .required("ID", "id", "As 'send' printed it")
        .flag("--ask", "ask", "Have those who have not confirmed it answer, for two SMS each")
        .examples("  gcsctl receipts 9d324d90014718d6\n  gcsctl receipts 9d324d90014718d6 --ask");

    Subcommand(app, arguments, "log", "Print stored events, oldest first", print_log)
        .event_filters()
        .optional<std::int64_t>("-n,--last", "last", "Only so many of the latest")
        .optional("--since", "since", "Only from then on: 2h, 2027-01-31, or '2027-01-31 14:00'")
        .optional("--from", "from", "Only what this member, contact or number has sent")
        .examples("  gcsctl log pumps\n  gcsctl log --type sms -n 10\n"
                  "  gcsctl log pumps --from sam --since 2h");
    Subcommand(app, arguments, "watch", "Print events as they happen", watch)
        .event_filters()
        .optional("--consumer", "consumer",
                  "Resume where this name stopped, and acknowledge each event")
        .examples("  gcsctl watch pumps\n  gcsctl --json watch --type message --consumer archive "
                  ">> messages.jsonl");

    Family(app, arguments, "sms", "Plain SMS")
        .add("send", "Send a plain SMS to any phone", send_sms)
        .required("NUMBER", "to", "International, national, a short code, or a contact's name")
        .text()
        .sending()
        .waiting()
        .modem()
        .examples("  gcsctl sms send +15550100009 'The pump has stopped'");
}

void add_plugin_commands(CLI::App& app, Arguments& arguments, HandlerOptions& handler) {
    CLI::App& watcher = *app.get_subcommand("watch");
    CLI::Option* program =
        watcher
            .add_option("--exec", handler.program,
                        "Run this on each event until it exits with 0; its arguments follow --. "
                        "A new consumer starts from now, or with --after")
            ->type_name("PROGRAM");
    watcher.add_option("--timeout", handler.timeout, "How long one run may take")
        ->type_name("DURATION")
        ->capture_default_str()
        ->needs(program);
    watcher.footer(watcher.get_footer() +
                   "\n  gcsctl watch --consumer archive --after 0 --exec tee -- -a events.jsonl");
    watcher.callback(
        [&] { handler.program ? handle_events(arguments, handler) : watch(arguments); });

    Family family(app, arguments, "consumer", "The names under which programs read events");
    family.method("list", "List them, and how far each is behind", show_consumers)
        .examples("  gcsctl consumer list");
    family.add("skip", "Have one pass over all events up to this one", skip_events)
        .required("NAME", "consumer", "The consumer")
        .optional<std::int64_t>("SEQ", "seq", "The last event to pass over")
        .needed()
        .examples("  gcsctl consumer skip webhook 1207");
    family.method("forget", "Drop one; it would start again with the oldest event", show_nothing)
        .required("NAME", "consumer", "The consumer")
        .examples("  gcsctl consumer forget webhook");

    Subcommand(app, arguments, "metrics", "Print figures for Prometheus", print_metrics)
        .examples("  gcsctl metrics > gcsd.new && mv gcsd.new gcsd.prom");
}

void add_position_commands(CLI::App& app, Arguments& arguments) {
    Family family(app, arguments, "position", "Where this node is, for nearby groups");
    family.method("set", "Give a fix; one that is not renewed grows old", show_position)
        .optional<double>("LATITUDE", "latitude", "In degrees; south is negative")
        .ending_in(", ")
        .needed()
        .optional<double>("LONGITUDE", "longitude", "In degrees; west is negative")
        .needed()
        .optional<double>("--error", "error", "By how many metres it may be off")
        .ending_in("m ")
        .optional("--age", "age", "How long ago it was taken")
        .optional<double>("--speed", "speed", "In metres a second")
        .optional<double>("--course", "course", "In degrees from true north")
        .flag("--fixed", "fixed", "This node stands still, so the fix never grows old")
        .examples("  gcsctl position set 47.3769 8.5417 --error 5\n"
                  "  gcsctl position set -33.8688 151.2093 --fixed");
    family.method("show", "Show the last fix", show_position).examples("  gcsctl position show");
    family.method("clear", "Forget it, and so leave the view until the next", show_nothing)
        .examples("  gcsctl position clear");
}

void add_money_commands(CLI::App& app, Arguments& arguments) {
    Subcommand(app, arguments, "usage", "Chart the SMS sent, by day and purpose",
               calling("usage", show_usage))
        .optional<std::int64_t>("--days", "days", "How far back; 30 if absent")
        .modem()
        .examples("  gcsctl usage\n  gcsctl usage --days 7 --modem spare");
    Subcommand(app, arguments, "ussd", "Dial a code, such as the one for a prepaid balance",
               calling("modem.ussd", show_ussd))
        .required("CODE", "code", "In quotes; or a choice from the last code's menu")
        .modem()
        .examples("  gcsctl ussd '*100#'");

    const Command list = calling("queue.list", show_queue);
    CLI::App& queue =
        *app.add_subcommand("queue", "List or cancel the messages that have yet to leave");
    queue.require_subcommand(0, 1)->footer(
        "Examples:\n  gcsctl queue\n  gcsctl queue cancel sms-12");
    queue.callback([&queue, &arguments, list] {
        if (queue.get_subcommands().empty()) {
            list(arguments);
        }
    });
    Subcommand(queue, arguments, "list", "List them", list).examples("  gcsctl queue list");
    Subcommand(queue, arguments, "cancel", "Withdraw a message that has not begun to leave", cancel)
        .optional("ID", "id", "As 'queue' lists it")
        .flag("--all", "all", "Every one that can be")
        .examples("  gcsctl queue cancel sms-12\n  gcsctl queue cancel --all");
}

void add_upkeep_commands(CLI::App& app, Arguments& arguments, SetupOptions& setup,
                         DoctorOptions& doctor) {
    CLI::App& first_run =
        Subcommand(app, arguments, "setup", "Claim a modem, and put it into the configuration",
                   [&setup](const Arguments& given) { set_up(given, setup); })
            .examples("  sudo gcsctl setup\n  sudo gcsctl setup /dev/ttyUSB2 --claim port\n"
                      "  sudo gcsctl setup /dev/ttyAMA0 --number +15550100001");
    first_run
        .add_option("DEVICE", setup.devices, "A port of each modem; asks if there are several")
        ->type_name("");
    first_run.add_option("--number", setup.numbers, "For a SIM that does not know its own")
        ->type_name("NUMBER")
        ->allow_extra_args(false);
    first_run.add_option("--config", setup.file, "The file to write")
        ->type_name("FILE")
        ->capture_default_str();
    first_run.add_flag("--print", setup.only_print, "Print the configuration, and write nothing");
    first_run.add_flag("--force", setup.replace, "Replace a configured modem that is plugged in");
    first_run
        .add_option_function<std::string>(
            "--claim",
            [&setup](const std::string& word) {
                setup.extent = word == "port" ? Extent::port : Extent::modem;
            },
            "Take the whole modem, or a spare port and leave its connection")
        ->check(CLI::IsMember({"modem", "port"}))
        ->type_name("");
    first_run
        .add_flag("--configured", setup.only_claim, "Only claim the modems that the file names")
        ->excludes("DEVICE", "--number", "--print", "--force");

    CLI::App& check = Subcommand(app, arguments, "doctor",
                                 "Check each thing that an SMS needs, and say what to do",
                                 [&doctor](const Arguments& given) { examine(given, doctor); })
                          .examples("  gcsctl doctor\n  gcsctl doctor --self-test\n"
                                    "  gcsctl doctor --report modem-report.txt");
    check.add_flag("--self-test", doctor.self_test, "Also send an SMS from each modem to itself");
    check
        .add_option_function<std::string>(
            "--report", [&doctor](const std::string& file) { doctor.report = file; },
            "With the self-test, write a masked transcript for a bug report; to standard output if "
            "no file is named")
        ->expected(0, 1)
        ->default_str("-")
        ->type_name("FILE");
    check.add_option("--timeout", doctor.patience, "How long that may take")
        ->type_name("DURATION")
        ->capture_default_str();

    Subcommand(app, arguments, "at", "Pass one command to a modem; for root", pass_through)
        .required("COMMAND", "command", "In quotes")
        .modem()
        .examples("  sudo gcsctl at 'AT+CSQ'");
    Subcommand(app, arguments, "backup",
               "Copy the store, with the node's key, while gcsd runs; for root",
               [](const Arguments& given) { back_up(given, given.parameters.at("file")); })
        .required("FILE", "file", "Where to write it ('-' for standard output)")
        .examples("  sudo gcsctl backup /media/usb/north.db\n"
                  "To restore it, stop the service and run: sudo gcsd --restore FILE");
    Subcommand(app, arguments, "reload", "Have gcsd read its configuration again",
               calling("reload", show_reloaded))
        .examples("  gcsctl reload");
}

void add_help(CLI::App& app) {
    CLI::App& help =
        *app.add_subcommand("help", "Show this, or the options and examples of a command")
             ->footer("Examples:\n  gcsctl help\n  gcsctl help group create");
    const CLI::Option* words = help.add_option("COMMAND", "With its subcommand, if any")
                                   ->expected(0, -1)
                                   ->allow_extra_args()
                                   ->type_name("");
    help.callback([&app, words] {
        const CLI::App* command = &app;
        std::string path = app.get_name();
        for (const std::string& word : words->results()) {
            const auto found = command->get_subcommands(
                [&word](const CLI::App* any) { return any->check_name(word); });
            if (found.empty()) {
                throw Failure(
                    Exit::wrong_usage,
                    fmt::format("'{}' has no command '{}'; see '{} --help'", path, word, path));
            }
            command = found.front();
            path += ' ' + command->get_name();
        }
        fmt::print("{}", app.get_formatter()->make_help(command, path, CLI::AppFormatMode::Normal));
    });
}

/// Adds the hidden command `complete`, which the shells' scripts call with the words typed so far.
void add_completion(CLI::App& app, const Arguments& arguments) {
    CLI::App& complete =
        *app.add_subcommand("complete")->group("")->prefix_command()->fallthrough(false);
    complete.callback([&] {
        for (const std::string& choice : completions(app, complete.remaining(), arguments)) {
            fmt::print("{}\n", gcs::printable(choice));
        }
    });
}

Exit run(int count, char** words) {
    Arguments arguments{.socket = gcs::default_socket_path};
    CLI::App app("gcsctl: talk to gcsd, the daemon for group communication over SMS.", "gcsctl");
    app.footer("Examples:\n  gcsctl group create pumps +15550100002 +15550100003\n"
               "  gcsctl group accept pumps       # on each invited node\n"
               "  gcsctl send pumps 'Tank 2 is full'\n  gcsctl chat pumps\n\n"
               "Exit status: 0 done, 1 refused or failed, 2 wrong usage, 3 daemon not reachable.");
    app.failure_message([](const CLI::App*, const CLI::Error& error) {
        return gcs::printable(error.what()) + "\nRun with --help for more information.\n";
    });
    app.fallthrough()->require_subcommand(1);
    app.set_version_flag("--version", "gcsctl " GCSD_VERSION);
    app.add_option("--socket", arguments.socket, "The daemon's socket")
        ->type_name("PATH")
        ->envname("GCSD_SOCKET");
    app.add_flag("--json", arguments.json, "Print the API's result");

    Subcommand(app, arguments, "status", "Show this node, its modems, and what waits for an answer",
               print_status)
        .examples("  gcsctl status\n  gcsctl --json status");
    Subcommand(app, arguments, "away", "Tell the groups that this node is about to be switched off",
               go_away)
        .required("DURATION", "duration", "For how long; 0s says that it is back")
        .examples("  gcsctl away 20h --wait && poweroff")
        .add_flag("--wait", arguments.wait, "Return when nothing is left to send");
    add_group_commands(app, arguments);
    add_message_commands(app, arguments);
    HandlerOptions handler;
    add_plugin_commands(app, arguments, handler);
    add_gateway_commands(app, arguments);
    add_cluster_commands(app, arguments);
    add_peer_commands(app, arguments);
    add_contact_commands(app, arguments);
    add_position_commands(app, arguments);
    add_money_commands(app, arguments);
    SetupOptions setup;
    DoctorOptions doctor;
    add_upkeep_commands(app, arguments, setup, doctor);
    add_help(app);
    add_completion(app, arguments);
    try {
        app.parse(take_program_arguments(handler, count, words), words);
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

int report(Exit exit, const char* message) {
    std::fputs(("gcsctl: " + gcs::printable(message) + '\n').c_str(), stderr);
    return static_cast<int>(exit);
}

} // namespace

int main(int count, char** words) {
    use_utf8();
    try {
        return static_cast<int>(run(count, words));
    } catch (const Failure& failure) {
        return report(failure.exit, failure.what());
    } catch (const std::exception& error) {
        return report(Exit::failed, error.what());
    }
}
