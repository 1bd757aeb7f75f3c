#pragma once

// JSON-RPC 2.0, one object a line.

#include "common/file_descriptor.hpp"
#include "daemon/drops.hpp"
#include "daemon/json_forms.hpp"
#include "protocol/refusal.hpp"

#include <functional>
#include <map>
#include <memory>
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
    not_permitted = -32006,
    modem_failed = -32007,
    no_majority = -32008,
};

struct RpcError : std::runtime_error {
    RpcError(ErrorCode why, const std::string& message) : std::runtime_error(message), code(why) {}
    explicit RpcError(const protocol::Refusal& refusal);

    ErrorCode code;
};

/// A subscriber is only a place in the event log, so one that never reads costs no memory.
struct Subscription {
    std::int64_t after = 0;
    EventFilter filter;
};

/// Sends a line to a client, if that is still there.
using LateAnswer = std::function<void(const std::string&)>;

/// What a method knows of the connection that called it, and may change about it.
struct Caller {
    /// Root, or the user that gcsd runs as.
    bool is_administrator = false;
    std::optional<Subscription> subscription;
    /// The connection stays open for as long as the result exists.
    std::function<LateAnswer()> postpone;
    /// The one that it has asked for. It is not open while it is being made.
    std::shared_ptr<FileDescriptor> backup;

    /// Throws RpcError, which says that nobody else may do `what`.
    void require_administrator(std::string_view what) const;
};

class Parameters;

/// Takes the result of a method that had to wait for a modem, or for a cluster.
using Respond = std::function<void(const tl::expected<Json, RpcError>&)>;

struct Method {
    std::vector<std::string_view> parameters;
    std::function<Json(const Parameters&, Caller&)> run;
    /// In place of `run`, for a method that answers later. If it throws, it must not respond.
    std::function<void(const Parameters&, Caller&, const Respond&)> start;
    /// In place of `run`, a result that never changes: JSON on one line, which is sent unparsed.
    std::string_view constant;
};

using Methods = std::map<std::string, Method, std::less<>>;

/// The line to send back, without its line end. Nothing for a notification, or if it comes later.
std::optional<std::string> answer(std::string_view line, const Methods& methods, Caller& caller,
                                  Drops& drops);

/// For a fault that belongs to no request.
std::string error_line(ErrorCode code, const std::string& message);
std::string event_line(std::string_view event);

} // namespace gcs::daemon
