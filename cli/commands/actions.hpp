#pragma once

// The commands that take more than one call and one display.

#include "cli/commands/commands.hpp"

namespace gcs::cli {

// With `wait`, these return only once everybody has it, and throw Failure otherwise.

void send_sms(Arguments& arguments);
void send_message(Arguments& arguments);

/// Puts the text or the file's data into the parameters.
void add_content(Arguments& arguments);

// What gcsctl says before it spends much, and when what it has queued has to wait. All of it goes
// to standard error, so that scripts read the same output as ever.

/// Tells the price of the call if that is dear, and on a terminal asks whether to go on. Throws
/// Failure if not. Returns the result of a dry run.
Json agree_on_price(Client& client, const Arguments& arguments, const std::string& method);

/// Why so many SMS could not leave now, by the result of `status`. Empty if they could.
std::string find_obstacle(const Json& status, std::int64_t sms, const Json& parameters);

void create_group(Arguments& arguments);
void invite_nodes(Arguments& arguments);

// Reading the daemon's events: those that are stored, and those to come.

void print_log(Arguments& arguments);
[[noreturn]] void watch(Arguments& arguments);

/// Goes through all the pages that `events.list` has for the filter.
void for_each_event(Client& client, Json filter, const std::function<void(const Json&)>& visit);

/// With `wait`, it prints the reply.
void ask_cluster(Arguments& arguments);
/// For a command that takes a text or a file.
Command with_content(Command command);

/// Shows safety codes, or compares one and trusts its peer if it matches.
void verify(Arguments& arguments);
void show_code(const Json& peer);

/// Writes a copy of the daemon's store to `file`, or for "-" to standard output.
void back_up(const Arguments& arguments, const std::string& file);

/// In the text format of Prometheus, or with --json as the results that it is made from.
void print_metrics(const Arguments& arguments);

struct DoctorOptions {
    bool self_test = false;
    /// The file for a bug report, or "-" for standard output. It includes the self-test.
    std::optional<std::string> report;
    /// For the self-test's SMS to come back.
    std::string patience = "2m";
};

/// Prints each check, and throws Failure if one has failed.
void examine(const Arguments& arguments, const DoctorOptions& options);

} // namespace gcs::cli
