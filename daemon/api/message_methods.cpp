#include "daemon/api/methods.hpp"
#include "daemon/link/encoding.hpp"
#include "daemon/link/phone_post.hpp"

namespace gcs::daemon {
namespace {

using protocol::Content;
using protocol::Node;

struct Draft {
    std::string group;
    Content content;
    bool is_dry_run = false;
    protocol::Forwarding forwarding = protocol::Forwarding::uniform;
};

Json send_to_roster(Engine& engine, Budget& budget, const Draft& draft, protocol::Urgency urgency,
                    bool is_strict, Node& node) {
    const protocol::Cost cost =
        node.cost(draft.group, draft.content, usual_capacities(engine.config()), urgency);
    const auto for_nodes = static_cast<std::int64_t>(cost.here);
    const std::vector<protocol::TextToPhone> copies = node.copies(draft.group, draft.content);
    const std::int64_t for_phones = price_of(copies);
    Json result{{"id", nullptr}, {"sms", for_nodes + for_phones}};
    if (is_strict) {
        result["group_sms"] = cost.in_all;
    }
    if (!draft.is_dry_run) {
        Outbox outbox(engine.store().database());
        require_room(outbox, std::ssize(copies));
        budget.refresh(node);
        budget.check_multicast(for_nodes, for_phones);
        result["id"] = node.send(draft.group, draft.content, urgency, draft.forwarding).text();
    }
    return result;
}

Json send_direct(const Engine& engine, Budget& budget, const Draft& draft,
                 protocol::Urgency urgency, const protocol::GroupInfo& group, Node& node) {
    const auto sms = static_cast<std::int64_t>(
        node.cost_direct(draft.group, draft.content, usual_capacities(engine.config())));
    const auto is_left_out = [&node](const protocol::MemberInfo& any) {
        return any.phone || (any.node.key != node.key() && !any.number());
    };
    Json result{{"id", nullptr},
                {"sms", sms},
                {"left_out", std::ranges::count_if(group.members, is_left_out)}};
    if (!draft.is_dry_run) {
        budget.refresh(node);
        budget.check_multicast(sms, 0);
        result["id"] = node.send_direct(draft.group, draft.content, urgency).text();
    }
    return result;
}

Json send_to_view(const Draft& draft, std::optional<protocol::ViewNumber> view,
                  const protocol::GroupInfo& group, Node& node) {
    const auto addressees = node.addressees(draft.group, draft.content, view);
    const auto others = std::ranges::count_if(group.members,
                                              [](const protocol::MemberInfo& any) {
                                                  return any.flag != protocol::Flag::left;
                                              }) -
                        1;
    const auto in_view = std::ssize(addressees.members);
    return {{"id", draft.is_dry_run
                       ? Json()
                       : Json(node.send_nearby(draft.group, draft.content, view).text())},
            {"sms", 0},
            {"view", addressees.view.number},
            {"in_view", in_view},
            {"out_of_view", std::max<std::int64_t>(others - in_view, 0)}};
}

std::optional<protocol::ViewNumber> view_of(const Parameters& given) {
    if (!given.has("view")) {
        return std::nullopt;
    }
    if (given.flag("all")) {
        Parameters::reject("view", "a message to the whole roster belongs to no view");
    }
    return given.integer("view", 0, std::numeric_limits<protocol::ViewNumber>::max());
}

Json send(Engine& engine, Sender& sender, const Parameters& given, Node& node) {
    Budget& budget = sender.budget();
    const Draft draft{given.text("group"), content_of(given), given.flag("dry_run"),
                      forwarding_of(given)};
    const auto key = given.has("key") ? std::optional(given.label("key")) : std::nullopt;
    const auto urgency = urgency_of(given);
    const auto lifetime = lifetime_of(given);
    const auto view = view_of(given);
    const bool is_for_all = given.flag("all");

    const protocol::GroupInfo info = node.show(draft.group);
    const protocol::GroupId id = info.id.value_or(protocol::GroupId());
    if (const auto earlier = key ? engine.store().recall_send(id.text(), *key) : std::nullopt) {
        return Json::parse(*earlier);
    }
    if (given.flag("non_uniform") && (!info.attachment || given.flag("direct"))) {
        Parameters::reject("non_uniform", "is for a message that goes through a gateway");
    }
    Json result;
    if (given.flag("direct")) {
        result = send_direct(engine, budget, draft, urgency, info, node);
    } else if (view || (info.role == protocol::Role::nearby_member && !is_for_all)) {
        result = send_to_view(draft, view, info, node);
    } else {
        result = send_to_roster(engine, budget, draft, urgency, info.strict.has_value(), node);
    }
    if (lifetime && !draft.is_dry_run) {
        sender.expiries().add(result.at("id").get<std::string>(), *lifetime);
    }
    if (key && !draft.is_dry_run) {
        engine.store().remember_send(id.text(), *key, serialise(result));
    }
    return result;
}

/// Even its author gets a message only when that has its place in a strict group, or when the view
/// of a nearby group has finished changing.
Json status_of_waiting(const std::string& id, const Node& node) {
    for (const protocol::Waiting& message : node.waiting()) {
        if (message.id.text() == id) {
            Json result{{"group", node.label(message.group).name},
                        {"group_id", message.group.text()}};
            if (!node.outlook(message.group)) {
                result["ordered"] = false;
            }
            return result;
        }
    }
    refuse(protocol::Refusal::Kind::not_found, "no message with the id '{}' has left this node",
           id);
}

/// It is read from the events, so it reaches as far back as they do.
Json message_status(Engine& engine, const Parameters& given, Node& node) {
    const std::string id = given.label("id");
    const bool ask = given.flag("ask");
    const auto history = engine.events().history_of(id);
    Json result{{"id", id}, {"recipients", Json::array()}};
    if (history.empty()) {
        result.update(status_of_waiting(id, node));
        if (result.contains("ordered")) {
            return result;
        }
    }
    std::map<std::string, Json> latest;
    for (const auto& [type, fields] : history) {
        Json event = Json::parse(fields);
        if (type == "message") {
            result["group"] = event.at("group");
            result["group_id"] = event.at("group_id");
            if (event.contains("position")) {
                result["ordered"] = true;
            }
            continue;
        }
        for (const char* repeated : {"id", "group", "group_id"}) {
            event.erase(repeated);
        }
        latest[event.at("to")] = event;
    }
    if (result.contains("group_id")) {
        const auto group =
            protocol::GroupId::from_text(result.at("group_id").get<std::string>()).value();
        const auto message = protocol::MessageId::from_text(id).value();
        const auto add_queued = [&latest](const Json& member) {
            const std::string to = member.at("address");
            latest.try_emplace(to, Json{{"to", to}, {"member", member}, {"state", "queued"}});
        };
        for (const protocol::Profile& member : node.still_owed(group, message)) {
            add_queued(json_of(own_member_of(member), group, node));
        }
        for (const OutboxMessage& text : Outbox(engine.store().database()).waiting_copies_of(id)) {
            add_queued(Json::parse(text.copy).at("member"));
        }
        if (ask) {
            node.ask_about(group, message);
        }
    }
    for (const auto& [number, recipient] : latest) {
        result["recipients"].push_back(recipient);
    }
    return result;
}

} // namespace

protocol::Capacities usual_capacities(const Config& config) {
    return capacities_of(config.modems.empty() ? Encoding::gsm7 : config.modems.front().encoding);
}

Content content_of(const Parameters& given) {
    return given.has_first_of("text", "data")
               ? Content{Content::Kind::text, to_bytes(given.text("text"))}
               : Content{Content::Kind::data, given.base64("data")};
}

protocol::Urgency urgency_of(const Parameters& given) {
    return given.flag("urgent") ? protocol::Urgency::urgent : protocol::Urgency::ordinary;
}

std::optional<Duration> lifetime_of(const Parameters& given) {
    constexpr Duration longest = std::chrono::days(365);
    if (!given.has("expires_in")) {
        return std::nullopt;
    }
    const Duration lifetime = given.duration("expires_in");
    if (lifetime <= Duration() || lifetime > longest) {
        Parameters::reject("expires_in", "must be longer than nothing, and at most 365d");
    }
    return lifetime;
}

protocol::Forwarding forwarding_of(const Parameters& given) {
    return given.flag("non_uniform") ? protocol::Forwarding::non_uniform
                                     : protocol::Forwarding::uniform;
}

Methods message_methods(Engine& engine, Sender& sender) {
    return {
        {"group.send", stepping(engine,
                                {"group", "text", "data", "key", "dry_run", "urgent", "all", "view",
                                 "direct", "non_uniform", "expires_in"},
                                std::bind_front(send, std::ref(engine), std::ref(sender)))},
        {"message.status",
         stepping(engine, {"id", "ask"}, std::bind_front(message_status, std::ref(engine)))},
    };
}

} // namespace gcs::daemon
