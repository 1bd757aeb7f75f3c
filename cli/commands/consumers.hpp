#pragma once

// Named consumers of events: `watch --exec`, and the `consumer` commands.

#include "cli/commands/commands.hpp"

namespace gcs::cli {

struct HandlerOptions {
    std::optional<std::string> program;
    std::vector<std::string> arguments;
    std::string timeout = "1m";
};

/// Takes what follows a `--` after `--exec` as the program's arguments, which CLI11 would read as
/// a group and as lists. Returns how many words are left.
int take_program_arguments(HandlerOptions& options, int count, char** words);

/// Runs the program on each event of the consumer until it has succeeded. Only a signal ends this.
[[noreturn]] void handle_events(const Arguments& arguments, const HandlerOptions& options);

/// Warns if the daemon does not know the group. That is no error, since it may yet be joined.
void warn_of_unknown_group(const Arguments& arguments, std::string_view advice = {});

/// Warns if the result of events.list or events.subscribe has `missed`, and returns that count.
std::int64_t report_missed(const Json& result, std::int64_t after);

void show_consumers(const Json& result);
void skip_events(Arguments& arguments);

} // namespace gcs::cli
