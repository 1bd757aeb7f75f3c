#include "daemon/api/rpc.hpp"

#include "common/spelling.hpp"
#include "daemon/api/parameters.hpp"
#include "daemon/log.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {
namespace {

constexpr int deepest_nesting = 32;
/// An error may quote its cause, which may be most of a request.
constexpr std::size_t longest_error = 1024;

ErrorCode code_of(protocol::Refusal::Kind kind) {
    constexpr std::array codes{ErrorCode::invalid_params, ErrorCode::not_found,
                               ErrorCode::ambiguous, ErrorCode::wrong_state, ErrorCode::over_limit};
    return codes.at(static_cast<std::size_t>(kind));
}

Json error_of(ErrorCode code, std::string message) {
    if (message.size() > longest_error) {
        message.replace(longest_error / 2, message.size() - longest_error, "...");
    }
    return {{"jsonrpc", "2.0"}, {"error", {{"code", code}, {"message", message}}}};
}

/// Before parsing, since copying or printing a deep value would exhaust the stack.
void check_nesting(std::string_view line) {
    int depth = 0;
    bool quoted = false;
    for (std::size_t index = 0; index < line.size(); ++index) {
        const char character = line[index];
        if (character == '"') {
            quoted = !quoted;
        } else if (quoted) {
            index += character == '\\' ? 1 : 0;
        } else if (character == '[' || character == '{') {
            ++depth;
        } else if (character == ']' || character == '}') {
            --depth;
        }
        if (depth > deepest_nesting) {
            throw RpcError(
                ErrorCode::invalid_request,
                fmt::format("the request is nested deeper than the limit of {}", deepest_nesting));
        }
    }
}

Json parse(std::string_view line) {
    check_nesting(line);
    try {
        return Json::parse(line);
    } catch (const Json::exception& error) {
        const std::string_view what = error.what();
        throw RpcError(ErrorCode::parse_error,
                       fmt::format("the line is not JSON:{}", what.substr(what.find(']') + 1)));
    }
}

const Method& method_of(const Json& request, const Methods& methods) {
    const auto& name = request.at("method").get_ref<const std::string&>();
    const auto method = methods.find(name);
    if (method == methods.end()) {
        std::vector<std::string_view> known;
        std::ranges::transform(methods, std::back_inserter(known), &Methods::value_type::first);
        throw RpcError(ErrorCode::method_not_found,
                       fmt::format("there is no method '{}'; {}", name, suggestion(name, known)));
    }
    return method->second;
}

Json id_of(const Json& request) {
    if (!request.is_object()) {
        throw RpcError(ErrorCode::invalid_request,
                       "a request must be one JSON object; batches are not supported");
    }
    Json id = request.value("id", Json());
    if (!id.is_null() && !id.is_string() && !id.is_number()) {
        throw RpcError(ErrorCode::invalid_request, "'id' must be a string or a number");
    }
    return id;
}

void check_form(const Json& request) {
    if (request.value("jsonrpc", Json()) != "2.0") {
        throw RpcError(ErrorCode::invalid_request, R"(the request must have "jsonrpc": "2.0")");
    }
    if (!request.value("method", Json()).is_string()) {
        throw RpcError(ErrorCode::invalid_request, "the request must have a string 'method'");
    }
}

std::string result_line(const Json& id, std::string_view result) {
    return fmt::format(R"({{"id":{},"jsonrpc":"2.0","result":{}}})", serialise(id), result);
}

Respond responder(Json id, LateAnswer send) {
    return
        [id = std::move(id), send = std::move(send)](const tl::expected<Json, RpcError>& result) {
            Json response = result ? Json{{"jsonrpc", "2.0"}, {"result", *result}}
                                   : error_of(result.error().code, result.error().what());
            response["id"] = id;
            send(serialise(response));
        };
}

} // namespace

RpcError::RpcError(const protocol::Refusal& refusal)
    : RpcError(code_of(refusal.kind), refusal.what()) {}

void Caller::require_administrator(std::string_view what) const {
    if (!is_administrator) {
        throw RpcError(ErrorCode::not_permitted,
                       fmt::format("only root and gcsd's own user may {}", what));
    }
}

std::optional<std::string> answer(std::string_view line, const Methods& methods, Caller& caller,
                                  Drops& drops) {
    Json id;
    Json response;
    bool is_notification = false;
    try {
        const Json request = parse(line);
        id = id_of(request);
        check_form(request);
        is_notification = !request.contains("id");
        const Method& method = method_of(request, methods);
        const Json given = request.value("params", Json());
        const Parameters parameters(given, method.parameters);
        if (method.start) {
            method.start(parameters, caller,
                         is_notification ? [](const auto&) {} : responder(id, caller.postpone()));
            return std::nullopt;
        }
        if (!method.constant.empty()) {
            return is_notification ? std::nullopt : std::optional(result_line(id, method.constant));
        }
        response = {{"jsonrpc", "2.0"}, {"result", method.run(parameters, caller)}};
    } catch (const RpcError& error) {
        const bool is_no_request =
            error.code == ErrorCode::parse_error || error.code == ErrorCode::invalid_request;
        drops.api_lines += is_no_request ? 1U : 0U;
        response = error_of(error.code, error.what());
    } catch (const protocol::Refusal& refusal) {
        response = error_of(code_of(refusal.kind), refusal.what());
    } catch (const StoreError& error) {
        response = error_of(ErrorCode::store_failed, error.what());
    } catch (const std::exception& error) {
        log(Level::error, "a request failed: {}", error.what());
        response = error_of(ErrorCode::internal_error, error.what());
    }
    response["id"] = id;
    return is_notification ? std::nullopt : std::optional(serialise(response));
}

std::string error_line(ErrorCode code, const std::string& message) {
    Json response = error_of(code, message);
    response["id"] = nullptr;
    return serialise(response);
}

std::string event_line(std::string_view event) {
    return fmt::format(R"({{"jsonrpc":"2.0","method":"event","params":{}}})", event);
}

} // namespace gcs::daemon
