#pragma once

#include "daemon/api/dispatch.hpp"
#include "daemon/link/ip_link.hpp"
#include "daemon/link/sms_link.hpp"
#include "daemon/position/locator.hpp"

#include <nlohmann/json.hpp>

namespace gcs::daemon {

using protocol::Node;
using protocol::Refusal;

/// Reads the configuration again, and returns what of it could not be applied.
using Reload = std::function<Result<std::vector<std::string>>()>;

/// The methods status, reload, rpc.discover, away and peer.*
Methods node_methods(Engine& engine, SmsLink& link, const IpLink& ip_link, const Locator& locator,
                     const Reload& reload);
/// The methods sms.send, usage and modem.*
Methods link_methods(Engine& engine, SmsLink& link);
Methods queue_methods(Engine& engine, SmsLink& link);
Methods contact_methods(Engine& engine);
Methods group_methods(Engine& engine, const Sender& sender);
Methods message_methods(Engine& engine, Sender& sender);
Methods gateway_methods(Engine& engine);
Methods event_methods(Engine& engine);
Methods position_methods(Engine& engine, Locator& locator);
Methods cluster_methods(Engine& engine);
Methods backup_methods(EventLoop& loop, Engine& engine);
Methods store_methods(EventLoop& loop, Engine& engine);
/// At a server of a cluster, gateway groups and their peers belong to the cluster and not to the
/// node. Takes a call that is about such a group or peer, and returns whether it has.
bool call_cluster(Engine& engine, std::string_view method, const Parameters& given,
                  const Respond& respond);

Json message_status(Engine& engine, const Parameters& given, Node& node);
Json add_phone(const Sender& sender, const Parameters& given, Node& node);
/// The phone that group.add_phone is given. A contact brings its name and its language along.
protocol::NewPhone phone_of(const Parameters& given, const Node& node);
/// The result of a dry run of group.add_phone.
Json plan_json(const protocol::PhonePlan& plan);
void check_can_text(const Sender& sender, const Node& node, PhoneNumber number);
protocol::Role role_of(const Parameters& given);
/// The parameter `member`, for a node that asks to join. A gateway need not be in that group.
std::string applicant_of(const Parameters& given, const Node& node);
/// `typed` if a gateway answers to it, and otherwise the number that it stands for, if any.
std::string gateway_named(const std::string& typed, const Directory& directory, const Node& node);

// Readers of the parameters that all methods which send a message share.
protocol::Content content_of(const Parameters& given);
/// The members in the parameter `to`. Empty only if it is absent.
std::vector<std::string> recipients_of(const Parameters& given, const Node& node);
protocol::Urgency urgency_of(const Parameters& given);
/// How long the message may wait to leave, from the parameter `expires_in`.
std::optional<Duration> lifetime_of(const Parameters& given);
protocol::Forwarding forwarding_of(const Parameters& given);
/// The packet sizes by which a message's cost is estimated: those of the first modem's encoding.
protocol::Capacities usual_capacities(const Config& config);

/// How good our position is, without saying where.
Json fix_json(const Engine& engine, const Locator& locator);

/// Makes `objects` the first arguments of `function`. They have to outlive the result.
auto bound(auto function, auto&... objects) {
    return std::bind_front(function, std::ref(objects)...);
}

/// A method that needs no step of the engine, and has its result at once.
inline Method immediate(std::function<Json(const Parameters&, Caller&)> body) {
    return [body = std::move(body)](const Parameters& given, Caller& caller,
                                    const Respond& respond) { respond(body(given, caller)); };
}

/// A method that runs as one step of the engine, and so answers only when its effects are stored.
inline Method stepping(Engine& engine, std::function<Json(const Parameters&, Node&)> body) {
    return immediate([&engine, body = std::move(body)](const Parameters& given, Caller&) {
        Json result;
        engine.step([&](Node& node) { result = body(given, node); });
        return result;
    });
}

/// A method that changes nothing, and so answers even while the store takes no writes.
inline Method looking(Engine& engine, std::function<Json(const Parameters&, const Node&)> body) {
    return immediate([&engine, body = std::move(body)](const Parameters& given, Caller&) {
        Json result;
        engine.look([&](const Node& node) { result = body(given, node); });
        return result;
    });
}

/// A JSON list of what the member function `report` returns for each of the core's nodes.
Json list_of_all(Engine& engine, auto report) {
    Json list = Json::array();
    for (const Node* node : engine.core().nodes()) {
        for (const auto& item : std::invoke(report, node->reports)) {
            list.push_back(json_of(item, *node));
        }
    }
    return list;
}

Json texts_of(const auto& items) {
    return collect(items, [](const auto& item) { return item.text(); });
}

} // namespace gcs::daemon
