#pragma once

// Reading the daemon's events: those that are stored, and those to come.

#include "cli/commands/commands.hpp"

namespace gcs::cli {

void print_log(Arguments& arguments);
[[noreturn]] void watch(Arguments& arguments);

/// Goes through all the pages that `events.list` has for the filter.
void for_each_event(Client& client, Json filter, const std::function<void(const Json&)>& visit);

} // namespace gcs::cli
