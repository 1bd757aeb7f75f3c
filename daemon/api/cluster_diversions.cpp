// At a server of a cluster, gateway groups and their peers are the cluster's and not the node's
// own. So the usual methods are diverted for those.

#include "daemon/api/cluster_methods.hpp"
#include "daemon/link/phone_post.hpp"
#include "protocol/names.hpp"

namespace gcs::daemon {
namespace {

namespace input = protocol::cluster::input;
using protocol::Node;
using protocol::Refusal;
using Outcome = ClusterCore::Outcome;
using Server = ClusterCore::Server;

/// An answer at once, a command for the cluster, or nothing to leave the call to the node.
struct Command {
    protocol::cluster::Input input;
    Conclusion conclude;
};
using Plan = std::variant<std::monostate, Json, Command>;
/// It gets the cluster's node.
using Planner = std::function<Plan(const Parameters&, const Node&)>;

void divert(Engine& engine, Method& method, Planner planner) {
    method.start = [&engine, usual = std::move(method.run), planner = std::move(planner)](
                       const Parameters& given, Caller& caller, const Respond& respond) {
        Plan plan;
        engine.look([&](const Node&) {
            if (const Node* gateway = engine.cluster()->server().node()) {
                plan = planner(given, *gateway);
            }
        });
        if (auto* command = std::get_if<Command>(&plan)) {
            command_cluster(engine, command->input, std::move(command->conclude), respond);
        } else {
            respond(std::holds_alternative<Json>(plan) ? std::get<Json>(plan)
                                                       : usual(given, caller));
        }
    };
}

bool succeeds(const std::function<void()>& lookup) {
    try {
        lookup();
        return true;
    } catch (const Refusal&) {
        return false;
    }
}

Planner for_its_groups(Planner planner) {
    return [planner = std::move(planner)](const Parameters& given, const Node& gateway) {
        return succeeds([&] { gateway.show(given.text("group")); }) ? planner(given, gateway)
                                                                    : Plan();
    };
}

Planner for_its_peers(Planner planner) {
    return [planner = std::move(planner)](const Parameters& given, const Node& gateway) {
        return succeeds([&] { gateway.find_peer(given.text("peer")); }) ? planner(given, gateway)
                                                                        : Plan();
    };
}

Conclusion showing(std::string group) {
    return [group = std::move(group)](const Outcome&, Server& server) {
        return json_of(server.node()->show(group), *server.node());
    };
}

Plan plan_show(const Parameters& given, const Node& gateway) {
    return json_of(gateway.show(given.text("group")), gateway);
}

Plan plan_leave(const Parameters& given, const Node&) {
    return Command{input::Leave{given.text("group")},
                   [](const Outcome&, Server&) { return Json::object(); }};
}

Plan plan_add_phone(const Parameters& given, const Node&) {
    const std::string group = given.text("group");
    const protocol::Phone phone{given.phone_number("number"), given.name("name")};
    return Command{input::AddPhone{group, phone}, showing(group)};
}

Plan plan_remove(const Parameters& given, const Node&) {
    const std::string group = given.text("group");
    return Command{input::Remove{group, given.text("member")}, showing(group)};
}

/// The cluster can approve as the gateway, without being a member of the group.
Plan plan_approve(const Parameters& given, const Node& gateway) {
    const std::string group = given.text("group");
    const input::Approve approval{group, given.text("member")};
    if (succeeds([&] { gateway.show(group); })) {
        return Command{approval, showing(group)};
    }
    for (const auto& [label, applicant] : gateway.gateways().applicants) {
        if (protocol::same_name(label.name, group) ||
            protocol::abbreviates(group, label.id.text())) {
            return Command{approval, [shown = protocol::seen_from_outside(label)](const Outcome&,
                                                                                  Server& server) {
                               return json_of(shown, *server.node());
                           }};
        }
    }
    return {};
}

Plan plan_send(const Engine& engine, const Parameters& given, const Node& gateway) {
    for (const char* name : {"direct", "non_uniform"}) {
        if (given.flag(name)) {
            Parameters::reject(name, "is for the clients of a cluster, and not for its servers");
        }
    }
    if (given.has("view")) {
        Parameters::reject("view", "is for nearby groups");
    }
    const input::Say say{given.text("group"), content_of(given), urgency_of(given),
                         given.has("key") ? std::optional(given.label("key")) : std::nullopt};
    const auto sms =
        static_cast<std::int64_t>(
            gateway.cost(say.group, say.content, usual_capacities(engine.config())).here) +
        price_of(gateway.copies(say.group, say.content));
    if (given.flag("dry_run")) {
        return Json{{"id", nullptr}, {"sms", sms}};
    }
    return Command{say, [sms](const Outcome& outcome, Server&) {
                       return Json{{"id", outcome.message.value().text()}, {"sms", sms}};
                   }};
}

Plan needless(const Parameters&, const Node&) {
    refuse(Refusal::Kind::wrong_state,
           "this group is the cluster's, whose member neither asks for views nor follows moves");
}

Plan plan_show_peer(const Parameters& given, const Node& gateway) {
    return json_of(gateway.find_peer(given.text("peer")), gateway);
}

Plan plan_trust(const Parameters& given, const Node& gateway) {
    const std::string peer = gateway.find_peer(given.text("peer")).profile.id().text();
    return Command{input::Trust{peer}, [peer](const Outcome&, Server& server) {
                       return json_of(server.node()->find_peer(peer), *server.node());
                   }};
}

/// Unlike the others, it must not fall to the node while the cluster is not founded.
void divert_creation(Engine& engine, Method& method) {
    method.start = [&engine, usual = std::move(method.run)](const Parameters& given, Caller& caller,
                                                            const Respond& respond) {
        const bool is_plain_join = given.has("mode") && given.text("mode") == "gateway" &&
                                   given.texts("invite").empty() && !given.has("heartbeat") &&
                                   !given.has("wait");
        if (is_plain_join) {
            const std::string group = given.text("group");
            command_cluster(engine, input::Join{group}, showing(group), respond);
        } else {
            respond(usual(given, caller));
        }
    };
}

/// Adds what `more` gives of the cluster's node to a list in the method's result.
void extend(Engine& engine, Method& method, const char* list, auto more) {
    method.run = [&engine, usual = std::move(method.run), list, more](const Parameters& given,
                                                                      Caller& caller) {
        Json result = usual(given, caller);
        if (const Node* gateway = engine.cluster()->server().node()) {
            for (const auto& item : std::invoke(more, *gateway)) {
                result[list].push_back(json_of(item, *gateway));
            }
        }
        return result;
    };
}

} // namespace

void divert_to_cluster(Engine& engine, Methods& methods) {
    const std::map<std::string, Planner> planners{
        {"group.show", for_its_groups(plan_show)},
        {"group.approve", plan_approve},
        {"group.leave", for_its_groups(plan_leave)},
        {"group.add_phone", for_its_groups(plan_add_phone)},
        {"group.remove", for_its_groups(plan_remove)},
        {"group.send", for_its_groups(std::bind_front(plan_send, std::cref(engine)))},
        {"group.set", for_its_groups(needless)},
        {"group.retrieve", for_its_groups(needless)},
        {"peer.show", for_its_peers(plan_show_peer)},
        {"peer.trust", for_its_peers(plan_trust)},
    };
    for (const auto& [name, planner] : planners) {
        divert(engine, methods.at(name), planner);
    }
    divert_creation(engine, methods.at("group.create"));
    extend(engine, methods.at("group.list"), "groups", &Node::groups);
    extend(engine, methods.at("peer.list"), "peers", &Node::peers);
}

} // namespace gcs::daemon
