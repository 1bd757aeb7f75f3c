#pragma once

#include "cli/client/client.hpp"

namespace gcs::cli {

void show_gateways(const Json& result);
/// Who serves this node in a gateway group, and what that means. Nothing for other groups.
void show_attachment(const Json& group);
/// For a `moved` or a `gateway` event.
std::string describe_gateway_event(const Json& event);

} // namespace gcs::cli
