#pragma once

// The commands that take more than one call and one display.

#include "cli/commands/commands.hpp"

namespace gcs::cli {

// With `--wait`, send_sms() and send_message() return only once every recipient has the message,
// and throw Failure otherwise.

void send_sms(Arguments& arguments);
void send_message(Arguments& arguments);

/// Puts the text or the file's data into the parameters.
void add_content(Arguments& arguments);

// Warnings of a high price, or that a message has to wait, go to standard error, so that they do
// not change the output that scripts read.

/// Tells the price if it is dear, and on a terminal asks whether to go on. Throws Failure if the
/// user declines.
void agree_if_dear(const Json& price, const Arguments& arguments);
/// Does agree_if_dear() for the result of the call's dry run, and returns that result.
Json agree_on_price(Client& client, const Arguments& arguments, const std::string& method);

/// Why `sms` SMS could not leave now, going by the result of `status`. Empty if they could.
std::string find_obstacle(const Json& status, std::int64_t sms, const Json& parameters);

/// The command that calls `method`, group.create or group.invite, once its price is agreed.
Command inviting(const std::string& method);
void add_phone(Arguments& arguments);

// Commands that read the daemon's events, both stored and to come.

void print_log(Arguments& arguments);
[[noreturn]] void watch(Arguments& arguments);

/// Goes through all the pages that `events.list` has for the filter.
void for_each_event(Client& client, Json filter, const std::function<void(const Json&)>& visit);

// Other commands.

/// Throws Failure if an entry of the file is left out, once it has imported the others.
void import_contacts(const Arguments& arguments);

/// Sends a request to this node's cluster. With `--wait`, prints the reply.
void ask_cluster(Arguments& arguments);
/// Wraps a command that takes a text or a file, so that add_content() runs first.
Command with_content(Command command);

/// Shows safety codes, or compares one and trusts its peer if it matches.
void verify(Arguments& arguments);
void show_code(const Json& peer);

/// Writes a copy of the daemon's store to `file`, or for "-" to standard output.
void back_up(const Arguments& arguments, const std::string& file);

/// Prints the metrics in Prometheus's text format, or with --json the results that they come from.
void print_metrics(const Arguments& arguments);

struct DoctorOptions {
    bool self_test = false;
    /// The file for a bug report, or "-" for standard output. A report includes the self-test.
    std::optional<std::string> report;
    /// How long to wait for the self-test's SMS to come back.
    std::string patience = "2m";
};

/// Prints each check, and throws Failure if one has failed.
void examine(const Arguments& arguments, const DoctorOptions& options);

} // namespace gcs::cli
