#pragma once

#include "daemon/api/parameters.hpp"
#include "daemon/link/sms_link.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {

/// status, away, sms.* and peer.*
Methods node_methods(Engine& engine, SmsLink& link);
Methods group_methods(Engine& engine);
Methods message_methods(Engine& engine);
Methods event_methods(Engine& engine);

/// A method that runs as one step of the engine, and so answers only when its effects are stored.
inline Method stepping(Engine& engine, std::vector<std::string_view> parameters,
                       std::function<Json(const Parameters&, protocol::Node&)> body) {
    return {std::move(parameters),
            [&engine, body = std::move(body)](const Parameters& given, Caller&) {
                Json result;
                engine.step([&](protocol::Node& node) { result = body(given, node); });
                return result;
            }};
}

} // namespace gcs::daemon
