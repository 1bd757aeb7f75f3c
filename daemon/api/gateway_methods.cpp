#include "daemon/api/methods.hpp"
#include "daemon/cluster/cluster_core.hpp"

namespace gcs::daemon {
namespace {

Json gateway_json(const protocol::gateway::KnownGateway& gateway, const Node& node) {
    Json json = json_of(gateway.profile);
    json["link"] = json_of(node.reports.peer(gateway.profile.id()), node).at("link");
    json["state"] = "unused";
    if (gateway.is_silent) {
        json["state"] = *gateway.is_silent ? "silent" : "up";
    }
    json["serves_us"] = gateway.is_ours;
    return json;
}

Json group_json(const protocol::gateway::RelayedGroup& group) {
    const auto hosts = collect_set(
        group.members, [](const protocol::MemberInfo& member) { return member.gateway.value(); });
    Json json{{"group", group.label.name},
              {"id", group.label.id.text()},
              {"members", group.members.size()},
              {"members_here", group.members_here},
              {"gateways", hosts}};
    set_if_any(json, "coordinator", group.coordinator);
    return json;
}

Json gateway_status(Engine& engine, const Parameters&, const Node& own) {
    const auto& cluster = engine.config().cluster;
    const Node& node = cluster ? engine.cluster()->gateway() : own;
    const protocol::gateway::Report report = node.reports.gateways();
    const auto serving = cluster ? cluster->serving : engine.config().node.gateway.serving;
    Json json{{"is_gateway", serving.has_value()}, {"gateways", Json::array()}};
    for (const auto& gateway : report.gateways) {
        json["gateways"].push_back(gateway_json(gateway, node));
    }
    if (serving) {
        json.update({{"spreading", protocol::gateway::name_of(serving->spreading)},
                     {"clients", report.clients},
                     {"groups", collect(report.groups, group_json)},
                     {"requests", Json::array()}});
        for (const auto& [group, applicant] : report.applicants) {
            json["requests"].push_back({{"group", group.name}, {"from", json_of(applicant)}});
        }
    }
    return json;
}

Json change_gateway(Engine& engine, const Parameters& given, Node& node) {
    node.groups.change_gateway(gateway_named(given.text("to"), given.directory(), node));
    return gateway_status(engine, given, node);
}

Json retrieve(const Parameters& given, Node& node) {
    return json_of(node.groups.retrieve(given.text("group")), node);
}

} // namespace

std::string gateway_named(const std::string& typed, const Directory& directory, const Node& node) {
    return node.reports.knows_gateway(typed) ? typed : directory.number_or_same(typed);
}

Methods gateway_methods(Engine& engine) {
    return {
        {"gateway.status", looking(engine, bound(gateway_status, engine))},
        {"gateway.move", stepping(engine, bound(change_gateway, engine))},
        {"group.retrieve", stepping(engine, retrieve)},
    };
}

} // namespace gcs::daemon
