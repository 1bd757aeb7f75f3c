#pragma once

// What gcsctl says before it spends much, and when what it has queued has to wait. All of it goes
// to standard error, so that scripts read the same output as ever.

#include "cli/commands/commands.hpp"

namespace gcs::cli {

/// Tells the price of the call if that is dear, and on a terminal asks whether to go on. Throws
/// Failure if not. Returns the result of a dry run.
Json agree_on_price(Client& client, const Arguments& arguments, const std::string& method);

/// Why so many SMS could not leave now, by the result of `status`. Empty if they could.
std::string find_obstacle(const Json& status, std::int64_t sms, const Json& parameters);

void create_group(Arguments& arguments);
void invite_nodes(Arguments& arguments);

} // namespace gcs::cli
