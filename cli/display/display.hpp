#pragma once

// The API's shorter results, for people.

#include "cli/client/client.hpp"

namespace gcs::cli {

/// For programs, but with nothing in it that a terminal would obey.
std::string json_line(const Json& json);
void print_json(const Json& json);

void show_ticket(const Json& result);
void show_peers(const Json& result);
void show_trusted(const Json& peer);
void show_sms_queued(const Json& result);
void show_message_queued(const Json& result);
void show_receipts(const Json& result);
void show_away(const Json& result);
void show_nothing(const Json& result);

} // namespace gcs::cli
