#include "daemon/api/framing.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {
namespace {

constexpr int deepest_nesting = 32;
/// An error may quote its cause, which may be most of a request.
constexpr std::size_t longest_error = 1024;

/// Nesting is checked before parsing: copying or printing a deep value would exhaust the stack.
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

Respond responder(const Json& id, const SendLine& send) {
    return [id, send](const tl::expected<Json, RpcError>& result) {
        send(result ? fmt::format(R"({{"id":{},"jsonrpc":"2.0","result":{}}})", serialise(id),
                                  serialise(*result))
                    : error_line(result.error(), id));
    };
}

} // namespace

bool answer(std::string_view line, const Dispatcher& dispatcher, Caller& caller,
            const SendLine& send) {
    Json id;
    try {
        const Json request = parse(line);
        id = id_of(request);
        check_form(request);
        dispatcher.dispatch(
            request.at("method").get_ref<const std::string&>(), request.value("params", Json()),
            caller, request.contains("id") ? responder(id, send) : [](const auto&) {});
        return true;
    } catch (const RpcError& error) {
        send(error_line(error, id));
        return false;
    }
}

std::string error_line(const RpcError& error, const Json& id) {
    std::string message = error.what();
    if (message.size() > longest_error) {
        message.replace(longest_error / 2, message.size() - longest_error, "...");
    }
    return serialise(
        {{"id", id}, {"jsonrpc", "2.0"}, {"error", {{"code", error.code}, {"message", message}}}});
}

std::string event_line(std::string_view event) {
    return fmt::format(R"({{"jsonrpc":"2.0","method":"event","params":{}}})", event);
}

} // namespace gcs::daemon
