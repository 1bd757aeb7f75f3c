#pragma once

// JSON-RPC 2.0, one object a line.

#include "daemon/api/dispatch.hpp"

namespace gcs::daemon {

/// Takes a line without its line end.
using SendLine = std::function<void(const std::string&)>;

/// Carries out the request on `line`. `send` gets the answer now or later, unless the request is a
/// notification. Returns false if the line is no request.
bool answer(std::string_view line, const Dispatcher& dispatcher, Caller& caller,
            const SendLine& send);

std::string error_line(const RpcError& error, const Json& id);
std::string event_line(std::string_view event);

} // namespace gcs::daemon
