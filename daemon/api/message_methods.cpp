#include "daemon/api/methods.hpp"
#include "daemon/link/encoding.hpp"
#include "daemon/link/phone_post.hpp"

namespace gcs::daemon {
namespace {

using protocol::Content;
using protocol::Node;

Json send(Engine& engine, Budget& budget, const Parameters& given, Node& node) {
    const std::string group = given.text("group");
    const Content content = given.has_first_of("text", "data")
                                ? Content{Content::Kind::text, to_bytes(given.text("text"))}
                                : Content{Content::Kind::data, given.base64("data")};
    const auto key = given.has("key") ? std::optional(given.label("key")) : std::nullopt;
    const bool dry_run = given.flag("dry_run");
    const auto urgency =
        given.flag("urgent") ? protocol::Urgency::urgent : protocol::Urgency::ordinary;

    const protocol::GroupInfo info = node.show(group);
    const protocol::GroupId id = info.id.value_or(protocol::GroupId());
    if (const auto earlier = key ? engine.store().recall_send(id, *key) : std::nullopt) {
        return Json::parse(*earlier);
    }
    const std::vector<ModemConfig>& modems = engine.config().modems;
    const protocol::strict::Cost cost = node.cost(
        group, content, capacities_of(modems.empty() ? Encoding::gsm7 : modems.front().encoding));
    const auto for_nodes = static_cast<std::int64_t>(cost.here);
    const std::vector<protocol::TextToPhone> copies = node.copies(group, content);
    const std::int64_t for_phones = price_of(copies);
    Json result{{"id", nullptr}, {"sms", for_nodes + for_phones}};
    if (info.strict) {
        result["group_sms"] = cost.in_all;
    }
    if (!dry_run) {
        Outbox outbox(engine.store().database());
        require_room(outbox, std::ssize(copies));
        budget.refresh(node);
        budget.check_multicast(for_nodes, for_phones);
        result["id"] = node.send(group, content, urgency).text();
        if (key) {
            engine.store().remember_send(id, *key, serialise(result));
        }
    }
    return result;
}

/// It is read from the events, so it reaches as far back as they do.
Json message_status(Engine& engine, const Parameters& given, Node& node) {
    const std::string id = given.label("id");
    const bool ask = given.flag("ask");
    const auto history = engine.events().history_of(id);
    if (history.empty()) {
        // In a strict group, even its author gets a message only when that has its place.
        for (const protocol::Waiting& message : node.waiting()) {
            if (message.id.text() == id) {
                return {{"id", id},
                        {"group", node.label(message.group).name},
                        {"group_id", message.group.text()},
                        {"ordered", false},
                        {"recipients", Json::array()}};
            }
        }
        refuse(protocol::Refusal::Kind::not_found, "no message with the id '{}' has left this node",
               id);
    }
    Json result{{"id", id}, {"recipients", Json::array()}};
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

Methods message_methods(Engine& engine, Budget& budget) {
    return {
        {"group.send", stepping(engine, {"group", "text", "data", "key", "dry_run", "urgent"},
                                std::bind_front(send, std::ref(engine), std::ref(budget)))},
        {"message.status",
         stepping(engine, {"id", "ask"}, std::bind_front(message_status, std::ref(engine)))},
    };
}

} // namespace gcs::daemon
