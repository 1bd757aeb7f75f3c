#pragma once

// The API's results about the node and its modems, for people.

#include "cli/client/client.hpp"

namespace gcs::cli {

/// Takes the `sms_delay` of `status`.
std::string describe_delay(const Json& delay);
void show_status(const Json& status);
void show_ussd(const Json& result);
void show_at(const Json& result);
void show_reloaded(const Json& result);

/// As in "Test Net 4G, roaming".
std::string describe_network(const Json& modem);

} // namespace gcs::cli
