#pragma once

#include "cli/client/client.hpp"

namespace gcs::cli {

void show_cluster(const Json& result);
void show_diffused(const Json& result);
/// For a `cluster`, a `switch` or an `overflow` event.
std::string describe_cluster_event(const Json& event);
/// What goes before the content of a `request`, a `reply` or a `diffusion`. Nothing for others.
std::optional<std::string> heading_of_exchange(const Json& event);

} // namespace gcs::cli
