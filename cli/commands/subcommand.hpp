#pragma once

// Include this only in the files that declare the command line: CLI11 is slow to compile.

#include "cli/commands/commands.hpp"
#include "common/ranges.hpp"

#include <CLI/CLI.hpp>

namespace gcs::cli {

/// Declares one subcommand. Its arguments land in the method's parameters under the API's names.
class Subcommand {
public:
    Subcommand(CLI::App& parent, Arguments& arguments, const std::string& name,
               const std::string& summary, Command command)
        : app_(parent.add_subcommand(name, summary)), arguments_(arguments),
          command_(std::move(command)) {
        app_->callback([&arguments, run = command_] { run(arguments); });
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

    Subcommand& flag(const std::string& name, const char* parameter, const std::string& help) {
        Json& parameters = arguments_.parameters;
        app_->add_flag_callback(
            name, [&parameters, parameter] { parameters[parameter] = true; }, help);
        return *this;
    }

    /// Strips trailing `letters` from the last argument, such as a pasted comma or a unit.
    Subcommand& ending_in(std::string letters) {
        last_->transform([letters = std::move(letters)](const std::string& typed) {
            return typed.substr(0, typed.find_last_not_of(letters) + 1);
        });
        return *this;
    }

    /// Has the last option, a list, take one word each time, so that a text can follow it.
    Subcommand& word_by_word() {
        last_->allow_extra_args(false);
        return *this;
    }

    Subcommand& needed() {
        last_->required();
        return *this;
    }

    Subcommand& group() { return required("GROUP", "group", "The group's name or id"); }
    Subcommand& member() { return required("MEMBER", "member", "A name, contact, number or id"); }

    Subcommand& modem() {
        return optional("--modem", "modem", "The modem's name, if there are several");
    }

    /// TEXT takes one word, since CLI11 would take "[ALARM]" in a list for a list itself. Further
    /// words fall through to the program, and are fetched from there.
    Subcommand& text() {
        last_ = app_->add_option("TEXT", arguments_.text,
                                 "One or more words; read from standard input if absent")
                    ->type_name("");
        CLI::App* program = app_;
        while (program->get_parent() != nullptr) {
            program = program->get_parent();
        }
        app_->preparse_callback([program](std::size_t) { program->allow_extras(); });
        app_->callback([program, own = app_, &arguments = arguments_, run = command_] {
            add_words(arguments, program->remaining(), contains(own->remaining(), "--"));
            run(arguments);
        });
        return *this;
    }

    /// Adds --data as the alternative to TEXT. Call it after text().
    Subcommand& or_data() {
        app_->add_option("--data", arguments_.data_file,
                         "Send the bytes of this file ('-' for standard input)")
            ->type_name("FILE")
            ->excludes("TEXT");
        return *this;
    }

    Subcommand& priced() {
        app_->add_flag("-y,--yes", arguments_.is_agreed, "Do not ask if it is dear");
        return flag("--dry-run", "dry_run", "Only tell the cost");
    }

    /// Adds the options that every command which sends a message has.
    Subcommand& sending() {
        return optional("--key", "key", "A repeat with the same key sends nothing")
            .optional("--expires-in", "expires_in",
                      "Withdraw it if it has not begun to leave by then")
            .flag("--urgent", "urgent", "Go before what is waiting, even if the budget holds that")
            .priced();
    }

    Subcommand& consent() {
        return optional(
            "--heartbeat", "heartbeat",
            "The shortest that this node is to pay for, if that is much shorter than its own");
    }

    Subcommand& non_uniform() {
        return flag("--non-uniform", "non_uniform",
                    "At a cluster, do not wait until a majority of its servers has it");
    }

    Subcommand&
    waiting(const char* help = "Show progress, and exit with 0 only once it has arrived") {
        CLI::Option* wait = app_->add_flag("--wait", arguments_.wait, help);
        app_->add_option("--timeout", arguments_.timeout, "How long to wait")
            ->type_name("DURATION")
            ->capture_default_str()
            ->needs(wait);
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
    Command command_;
    CLI::Option* last_ = nullptr;
};

/// A command that only holds subcommands, such as `group`.
class Family {
public:
    Family(CLI::App& parent, Arguments& arguments, const std::string& name,
           const std::string& summary)
        : app_(parent.add_subcommand(name, summary)), arguments_(arguments) {
        app_->require_subcommand(1)->footer("'gcsctl " + name +
                                            " SUBCOMMAND --help' shows examples.");
    }

    Subcommand add(const std::string& name, const std::string& summary, Command command) {
        return {*app_, arguments_, name, summary, std::move(command)};
    }
    /// Adds a subcommand that calls the method of its own name, as `peer list` calls `peer.list`.
    Subcommand method(const std::string& name, const std::string& summary, Display display) {
        return add(name, summary, calling(app_->get_name() + '.' + name, display));
    }

private:
    CLI::App* app_;
    Arguments& arguments_;
};

/// The name of the positional argument that follows `words`. Empty once they hold an option.
inline std::string next_argument(const CLI::App& command, const std::vector<std::string>& words) {
    const auto name = std::ranges::find(words, command.get_name());
    if (name == words.end() || std::any_of(name, words.end(), [](const std::string& word) {
            return word.starts_with('-');
        })) {
        return "";
    }
    const auto positional =
        command.get_options([](const CLI::Option* any) { return any->get_positional(); });
    const auto given = static_cast<std::size_t>(words.end() - name - 1);
    return given < positional.size() ? positional[given]->get_name(true) : "";
}

/// What may follow `words` on the command line, for a shell's completion.
inline std::vector<std::string> completions(const CLI::App& program,
                                            const std::vector<std::string>& words,
                                            const Arguments& arguments) {
    const CLI::App* command = &program;
    for (const std::string& word : words) {
        const auto found = command->get_subcommands(
            [&word](const CLI::App* any) { return any->get_name() == word; });
        command = found.empty() ? command : found.front();
    }
    std::vector<std::string> choices;
    for (const CLI::App* subcommand :
         command->get_subcommands([](const CLI::App* any) { return !any->get_group().empty(); })) {
        choices.push_back(subcommand->get_name());
    }
    for (const CLI::Option* option : command->get_options()) {
        for (const std::string& name : option->get_lnames()) {
            choices.push_back("--" + name);
        }
    }
    const std::string next = next_argument(*command, words);
    try {
        if (next == "GROUP") {
            append(choices, group_names(arguments));
        } else if (next == "NUMBER" || next == "CONTACT" ||
                   (!words.empty() && words.back() == "--from")) {
            append(choices, contact_names(arguments));
        }
    } catch (const Failure&) {
        return choices; // Without the daemon there are no names to offer.
    }
    return choices;
}

// The part of the command line that is about groups, peers and contacts.

void add_group_commands(CLI::App& app, Arguments& arguments);
void add_peer_commands(CLI::App& app, Arguments& arguments);
void add_contact_commands(CLI::App& app, Arguments& arguments);

// The part of the command line that is about gateways and their clusters.

void add_gateway_commands(CLI::App& app, Arguments& arguments);
void add_cluster_commands(CLI::App& app, Arguments& arguments);

} // namespace gcs::cli
