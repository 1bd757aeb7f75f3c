#pragma once

// The ways in which a call can fail. The numbers are those of JSON-RPC.

#include "protocol/base/refusal.hpp"

#include <array>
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
    explicit RpcError(const protocol::Refusal& refusal)
        : RpcError(code_of(refusal.kind), refusal.what()) {}

    static ErrorCode code_of(protocol::Refusal::Kind kind) {
        constexpr std::array codes{ErrorCode::invalid_params, ErrorCode::not_found,
                                   ErrorCode::ambiguous, ErrorCode::wrong_state,
                                   ErrorCode::over_limit};
        return codes.at(static_cast<std::size_t>(kind));
    }

    ErrorCode code;
};

} // namespace gcs::daemon
