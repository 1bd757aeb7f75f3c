#pragma once

// Events, for people.

#include "cli/client/client.hpp"
#include "cli/terminal/terminal.hpp"

#include <ctime>

namespace gcs::cli {

std::time_t time_of(const Json& event);
/// In the local zone, by a `format` of strftime.
std::string local_time(std::time_t time, const char* format);

/// A `message` event: who says it, on whose word, and what.
Row message_spans(const Json& event, Style name_style);
/// For the events that carry no text of a message.
std::string describe(const Json& event);

/// One entry of `log` or `watch`.
void show_event(const Json& event);

} // namespace gcs::cli
