#pragma once

// The API's results about groups and messages, for people.

#include "cli/client.hpp"

namespace gcs::cli {

void show_group(const Json& group);
void show_groups(const Json& result);
void show_ticket(const Json& result);
void show_peers(const Json& result);
void show_trusted(const Json& peer);
void show_sms_queued(const Json& result);
void show_message_queued(const Json& result);
void show_receipts(const Json& result);
void show_away(const Json& result);
void show_nothing(const Json& result);
void show_event(const Json& event);

} // namespace gcs::cli
