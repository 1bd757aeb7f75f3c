// The group and peer methods, for groups and peers that belong to the cluster and not to the node.

#include "daemon/api/cluster_methods.hpp"
#include "daemon/link/phone_post.hpp"
#include "protocol/base/names.hpp"

namespace gcs::daemon {
namespace {

/// An answer at once, a command for the cluster, or nothing to leave the call to the node.
struct Command {
    protocol::cluster::Input input;
    Conclusion conclude;
};
using Plan = std::variant<std::monostate, Json, Command>;
bool succeeds(const std::function<void()>& lookup) {
    try {
        lookup();
        return true;
    } catch (const Refusal&) {
        return false;
    }
}

Conclusion showing(std::string group) {
    return [group = std::move(group)](const Outcome&, Server& server) {
        return json_of(server.node()->reports.show(group), *server.node());
    };
}

Plan plan_show(const Parameters& given, const Node& gateway) {
    return json_of(gateway.reports.show(given.text("group")), gateway);
}

Plan plan_leave(const Parameters& given, const Node&) {
    return Command{input::Leave{given.text("group")}, no_result};
}

Plan plan_add_phone(const Parameters& given, const Node& gateway) {
    const std::string group = given.text("group");
    const protocol::NewPhone phone = phone_of(given, gateway);
    const protocol::PhonePlan plan = gateway.groups.plan_phone(group, phone);
    if (given.flag("dry_run")) {
        return plan_json(plan);
    }
    return Command{input::AddPhone{group, phone, phone.language,
                                   phone.has_consented ? std::optional(true) : std::nullopt},
                   showing(group)};
}

Plan plan_remove(const Parameters& given, const Node& gateway) {
    const std::string group = given.text("group");
    const std::string member = given.member("member", gateway.reports.show(group));
    return Command{input::Remove{group, member}, showing(group)};
}

/// The cluster can approve as the gateway, without being a member of the group.
Plan plan_approve(const Parameters& given, const Node& gateway) {
    const std::string group = given.text("group");
    const input::Approve approval{group, applicant_of(given, gateway)};
    if (succeeds([&] { gateway.reports.show(group); })) {
        return Command{approval, showing(group)};
    }
    for (const auto& [label, applicant] : gateway.reports.gateways().applicants) {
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
                         given.has("key") ? std::optional(given.label("key")) : std::nullopt,
                         given.has("to") ? std::optional(recipients_of(given, gateway))
                                         : std::nullopt};
    const protocol::Quote quote =
        gateway.messages.quote(say.group, say.draft(), usual_capacities(engine.config()));
    const auto sms = static_cast<std::int64_t>(quote.sms) + price_of(quote.copies);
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
    return json_of(gateway.reports.find_peer(given.peer("peer", gateway)), gateway);
}

Plan plan_trust(const Parameters& given, const Node& gateway) {
    const std::string peer =
        gateway.reports.find_peer(given.peer("peer", gateway)).profile.id().text();
    return Command{input::Trust{peer}, [peer](const Outcome&, Server& server) {
                       return json_of(server.node()->reports.find_peer(peer), *server.node());
                   }};
}

/// An empty plan unless the cluster's node has the group or the peer that the call names.
Plan plan_of(const Engine& engine, std::string_view method, const Parameters& given,
             const Node& gateway) {
    using Planner = std::function<Plan(const Parameters&, const Node&)>;
    const std::map<std::string_view, Planner> planners{{"group.show", plan_show},
                                                       {"group.leave", plan_leave},
                                                       {"group.add_phone", plan_add_phone},
                                                       {"group.remove", plan_remove},
                                                       {"group.send", bound(plan_send, engine)},
                                                       {"group.set", needless},
                                                       {"group.retrieve", needless},
                                                       {"peer.show", plan_show_peer},
                                                       {"peer.trust", plan_trust}};
    if (method == "group.approve") {
        return plan_approve(given, gateway);
    }
    const auto look_up = [&] {
        method.starts_with("peer.") ? void(gateway.reports.find_peer(given.peer("peer", gateway)))
                                    : void(gateway.reports.show(given.text("group")));
    };
    return planners.contains(method) && succeeds(look_up) ? planners.at(method)(given, gateway)
                                                          : Plan();
}

bool is_plain_join(const Parameters& given) {
    return given.has("mode") && given.text("mode") == "gateway" && given.texts("invite").empty() &&
           !given.has("heartbeat") && !given.has("wait") && !given.flag("announce") &&
           !given.flag("roles");
}

} // namespace

bool call_cluster(Engine& engine, std::string_view method, const Parameters& given,
                  const Respond& respond) {
    if (engine.cluster() == nullptr) {
        return false;
    }
    Plan plan;
    // A join of a gateway group must never fall to the node, even before the cluster is founded.
    if (method == "group.create" && is_plain_join(given)) {
        plan = Command{input::Join{given.text("group")}, showing(given.text("group"))};
    } else if (method.starts_with("group.") || method.starts_with("peer.")) {
        engine.look([&](const Node&) {
            if (const Node* gateway = engine.cluster()->server().node()) {
                plan = plan_of(engine, method, given, *gateway);
            }
        });
    }
    if (auto* command = std::get_if<Command>(&plan)) {
        command_cluster(engine, command->input, std::move(command->conclude), respond);
    } else if (const auto* result = std::get_if<Json>(&plan)) {
        respond(*result);
    }
    return !std::holds_alternative<std::monostate>(plan);
}

} // namespace gcs::daemon
