#include "daemon/api/cluster_methods.hpp"

namespace gcs::daemon {
namespace {

ClusterCore& cluster_of(Engine& engine) {
    if (engine.cluster() == nullptr) {
        refuse(Refusal::Kind::wrong_state,
               "this node is no server of a cluster: its configuration has no [cluster]");
    }
    return *engine.cluster();
}

Json server_json(const protocol::cluster::ServerInfo& server) {
    return {{"id", static_cast<std::uint32_t>(server.id)},
            {"name", server.profile.name},
            {"self", server.is_self},
            {"state", server.is_up ? "up" : "down"},
            {"drained", server.is_drained},
            {"same_settings", server.has_same_settings},
            {"numbers", texts_of(server.profile.numbers)},
            {"endpoints", texts_of(server.profile.endpoints.value_or(std::vector<Endpoint>()))},
            {"clients", server.clients}};
}

Json client_json(const protocol::cluster::ClientInfo& client) {
    const protocol::Member& member = client.member;
    const char* const kind = client.is_gateway ? "gateway" : "node";
    const char* const without_path = member.number() ? "sms" : "none";
    return {{"id", member.id.text()},
            {"name", member.name()},
            {"address", member.address_text()},
            {"kind", member.phone ? "phone" : kind},
            {"primary", client.primary},
            {"replicas", client.replicas},
            {"link", client.has_path ? "ip" : without_path},
            {"backlog", client.backlog},
            {"requests", texts_of(client.requests)}};
}

Json report_json(const Server& server) {
    const protocol::cluster::Report report = server.report();
    const char* const state = report.is_serving ? "serving" : "gathering";
    Json json{{"role", "server"},
              {"name", report.name},
              {"state", report.obstacle ? "blocked" : state},
              {"key", report.key ? Json(report.key->text()) : Json()},
              {"replicas", report.replicas ? Json(*report.replicas) : Json()},
              {"waiting", report.waiting},
              {"held", report.held},
              {"servers", collect(report.servers, server_json)},
              {"clients", collect(report.clients, client_json)}};
    set_if_any(json, "reason", report.obstacle);
    return json;
}

Json cluster_status(Engine& engine, const Parameters&, const Node& node) {
    if (ClusterCore* cluster = engine.cluster()) {
        return report_json(cluster->server());
    }
    if (const auto attachment = node.reports.cluster_attachment()) {
        return {{"role", "client"},
                {"name", attachment->cluster},
                {"primary", attachment->server},
                {"unanswered", attachment->unanswered}};
    }
    return {{"role", "none"}};
}

Json request(const Parameters& given, Node& node) {
    return {{"id", node.messages.request(content_of(given), forwarding_of(given)).text()}};
}

Json new_status(const Outcome&, Server& server) {
    return report_json(server);
}

void move_client(Engine& engine, const Parameters& given, const Caller&, const Respond& respond) {
    std::string client = given.label("client");
    engine.look([&](const Node&) {
        if (const Node* gateway = cluster_of(engine).server().node()) {
            client = given.peer("client", *gateway);
        }
    });
    command_cluster(engine, input::Move{client, given.label("to")}, new_status, respond);
}

/// Names this server by its id, since two servers can have the same name.
std::string own_server(Engine& engine) {
    std::string own = engine.config().node.name;
    engine.look([&](const Node&) {
        for (const auto& server : cluster_of(engine).server().report().servers) {
            own = server.is_self ? std::to_string(static_cast<std::uint32_t>(server.id)) : own;
        }
    });
    return own;
}

void drain(Engine& engine, const Parameters& given, const Caller&, const Respond& respond) {
    const std::string server = given.has("server") ? given.label("server") : own_server(engine);
    command_cluster(engine, input::Drain{server, !given.flag("undo")}, new_status, respond);
}

void balance(Engine& engine, const Parameters&, const Caller&, const Respond& respond) {
    command_cluster(engine, input::Balance(), new_status, respond);
}

void reply(Engine& engine, const Parameters& given, const Caller&, const Respond& respond) {
    const auto id = protocol::MessageId::from_text(given.label("id"));
    if (!id) {
        Parameters::reject("id", "is not that of a request");
    }
    command_cluster(engine, input::Answer{*id, content_of(given)}, no_result, respond);
}

void diffuse(Engine& engine, const Parameters& given, const Caller&, const Respond& respond) {
    command_cluster(
        engine, input::Diffuse{content_of(given)},
        [](const Outcome& outcome, Server&) {
            return Json{{"clients", outcome.clients}, {"overflowed", outcome.dropped}};
        },
        respond);
}

} // namespace

void command_cluster(Engine& engine, const protocol::cluster::Input& input, Conclusion conclude,
                     const Respond& respond) {
    ClusterCore& cluster = cluster_of(engine);
    const auto on_outcome = [&cluster, conclude = std::move(conclude),
                             respond](const Outcome& outcome) {
        if (outcome.is_unknown) {
            respond(tl::unexpected(RpcError(
                ErrorCode::no_majority, "this server has lost touch with the others, and cannot "
                                        "tell whether they have carried that out")));
            return;
        }
        try {
            if (outcome.refusal) {
                throw Refusal(*outcome.refusal);
            }
            respond(conclude(outcome, cluster.server()));
        } catch (const Refusal& refusal) {
            respond(tl::unexpected(RpcError(refusal)));
        }
    };
    if (const auto obstacle = cluster.obstacle()) {
        throw RpcError(ErrorCode::no_majority, "this server is not serving: " + *obstacle);
    }
    bool is_taken = false;
    try {
        engine.step([&](Node&) {
            cluster.command(input, on_outcome);
            is_taken = true;
        });
    } catch (const StoreError&) {
        if (!is_taken) {
            throw; // A command that was taken has already had its answer.
        }
    }
}

Methods cluster_methods(Engine& engine) {
    return {
        {"cluster.status", looking(engine, bound(cluster_status, engine))},
        {"cluster.request", stepping(engine, request)},
        {"cluster.move", bound(move_client, engine)},
        {"cluster.drain", bound(drain, engine)},
        {"cluster.balance", bound(balance, engine)},
        {"cluster.reply", bound(reply, engine)},
        {"cluster.diffuse", bound(diffuse, engine)},
    };
}

} // namespace gcs::daemon
