#pragma once

// The commands and events of gateway clusters.

#include "cli/commands.hpp"

namespace gcs::cli {

void ask_cluster(Arguments& arguments);
/// For a command that takes a text or a file.
Command with_content(Command command);

void show_cluster(const Json& result);
void show_diffused(const Json& result);
/// For a `cluster`, a `switch` or an `overflow` event.
std::string describe_cluster_event(const Json& event);
/// What goes before the content of a `request`, a `reply` or a `diffusion`. Nothing for others.
std::optional<std::string> heading_of_exchange(const Json& event);

} // namespace gcs::cli
