#pragma once

// What has been sent and what waits to be, for people.

#include "cli/client/client.hpp"

namespace gcs::cli {

void show_usage(const Json& result);
void show_queue(const Json& result);
void show_cancelled(const Json& result);

} // namespace gcs::cli
