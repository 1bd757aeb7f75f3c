#include "daemon/api/methods.hpp"
#include "daemon/link/encoding.hpp"
#include "daemon/link/phone_post.hpp"

namespace gcs::daemon {
namespace {

using protocol::Content;

std::optional<protocol::ViewNumber> view_of(const Parameters& given) {
    if (!given.has("view")) {
        return std::nullopt;
    }
    if (given.flag("all")) {
        Parameters::reject("view", "a message to the whole roster belongs to no view");
    }
    return given.integer("view", 0, std::numeric_limits<protocol::ViewNumber>::max());
}

Json quote_json(const protocol::Quote& quote, std::int64_t sms) {
    Json result{{"id", nullptr}, {"sms", sms}};
    set_if_any(result, "group_sms", quote.group_sms);
    set_if_any(result, "left_out", quote.left_out);
    if (const auto& to = quote.view) {
        result.update({{"view", to->view.number},
                       {"in_view", to->members.size()},
                       {"out_of_view", to->outside}});
    }
    return result;
}

Json send(Engine& engine, Sender& sender, const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    const protocol::Draft draft{.content = content_of(given),
                                .urgency = urgency_of(given),
                                .forwarding = forwarding_of(given),
                                .is_direct = given.flag("direct"),
                                .is_for_view = !given.flag("all"),
                                .view = view_of(given)};
    const bool is_dry_run = given.flag("dry_run");
    const auto key = given.has("key") ? std::optional(given.label("key")) : std::nullopt;
    const auto lifetime = lifetime_of(given);
    const std::string scope = node.reports.show(group).id.value_or(protocol::GroupId()).text();
    if (const auto earlier = key ? engine.store().recall_send(scope, *key) : std::nullopt) {
        return Json::parse(*earlier);
    }
    const protocol::Quote quote =
        node.messages.quote(group, draft, usual_capacities(engine.config()));
    const auto for_nodes = static_cast<std::int64_t>(quote.sms);
    const std::int64_t for_phones = price_of(quote.copies);
    Json result = quote_json(quote, for_nodes + for_phones);
    if (is_dry_run) {
        return result;
    }
    require_room(sender.outbox(), std::ssize(quote.copies));
    sender.budget().refresh(node);
    sender.budget().check_multicast(for_nodes, for_phones);
    const std::string id = node.messages.send(group, draft).text();
    result["id"] = id;
    if (lifetime) {
        sender.expiries().add(id, *lifetime);
    }
    if (key) {
        engine.store().remember_send(scope, *key, serialise(result));
    }
    return result;
}

/// The status of a message that has no event yet. Even its author gets a message only once it is
/// ordered in a strict group, or once the view of a nearby group has finished changing.
Json status_of_waiting(const std::string& id, const Node& node) {
    for (const protocol::Waiting& message : node.messages.waiting()) {
        if (message.id.text() == id) {
            Json result{{"group", node.reports.label(message.group).name},
                        {"group_id", message.group.text()}};
            if (!node.reports.overview(message.group)) {
                result["ordered"] = false;
            }
            return result;
        }
    }
    refuse(Refusal::Kind::not_found, "no message with the id '{}' has left this node", id);
}

/// A message's status is read from the events, so it reaches only as far back as they do.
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
            set_if_any(result, "ordered", event.contains("position"));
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
        for (const protocol::Profile& member : node.messages.still_owed(group, message)) {
            add_queued(json_of(own_member_of(member), group, node));
        }
        for (const OutboxMessage& text : Outbox(engine.store().database()).waiting_copies_of(id)) {
            add_queued(Json::parse(text.copy).at("member"));
        }
        if (ask) {
            node.messages.ask_about(group, message);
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
        {"group.send", stepping(engine, bound(send, engine, sender))},
        {"message.status", stepping(engine, bound(message_status, engine))},
    };
}

} // namespace gcs::daemon
