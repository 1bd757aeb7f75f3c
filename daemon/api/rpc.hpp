#pragma once

// JSON-RPC 2.0, one object a line.

#include "daemon/json_forms.hpp"

#include <functional>
#include <map>
#include <stdexcept>

namespace gcs::daemon {

enum class ErrorCode {
    parse_error = -32700,
    invalid_request = -32600,
    method_not_found = -32601,
    invalid_params = -32602,
    internal_error = -32603,
    not_found = -32001,
    ambiguous = -32002,
    wrong_state = -32003,
    over_limit = -32004,
    store_failed = -32005,
};

struct RpcError : std::runtime_error {
    RpcError(ErrorCode why, const std::string& message) : std::runtime_error(message), code(why) {}

    ErrorCode code;
};

/// A subscriber is only a place in the event log, so one that never reads costs no memory.
struct Subscription {
    std::int64_t after = 0;
    EventFilter filter;
};

/// What a method may change about the connection that called it.
struct Caller {
    std::optional<Subscription> subscription;
};

class Parameters;

struct Method {
    std::vector<std::string_view> parameters;
    std::function<Json(const Parameters&, Caller&)> run;
};

using Methods = std::map<std::string, Method, std::less<>>;

/// The line to send back, without its line end. Nothing for a notification.
std::optional<std::string> answer(std::string_view line, const Methods& methods, Caller& caller);

/// For a fault that belongs to no request.
std::string error_line(ErrorCode code, const std::string& message);
std::string event_line(std::string_view event);

} // namespace gcs::daemon
