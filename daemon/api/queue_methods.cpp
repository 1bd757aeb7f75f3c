#include "common/unicode.hpp"
#include "daemon/api/methods.hpp"
#include "daemon/link/link_forms.hpp"
#include "modem/pdu/message.hpp"

namespace gcs::daemon {
namespace {

std::string age_since(Time time, const Engine& engine) {
    return format_duration(std::chrono::floor<std::chrono::seconds>(engine.now() - time));
}

Json sms_item(const OutboxMessage& text, Engine& engine, Outbox& outbox) {
    Json item{{"id", plain_sms_id(text.id)},
              {"to", text.recipient},
              {"parts", text.parts},
              {"urgent", text.urgent},
              {"begun", !text.modem.empty()}};
    // Only the first part is shown, so that a full queue of long texts makes no huge answer.
    const auto first = std::get<modem::Submit>(modem::decode_pdu(outbox.first_pdu(text)).value());
    set_if_any(item, "text", modem::join_text({&first.user_data, 1}));
    set_if_any(item, "shortened", text.parts > 1);
    set_if_any(item, "age", text.queued, [&](Time queued) { return age_since(queued, engine); });
    set_if_any(item, "contact", engine.directory().name_at(text.recipient));
    set_if_any(item, "modem", text.only_by);
    if (!text.copy_of.empty()) {
        item.update(Json::parse(text.copy));
        item.erase("member");
        item["message_id"] = text.copy_of;
    }
    if (text.failures > 0) {
        item.update({{"failures", text.failures}, {"reason", text.reason}});
    }
    return item;
}

/// Adds the age and the start of the text, which only the message's event has.
void add_from_event(Json& item, const protocol::MessageId& message, Engine& engine) {
    constexpr std::size_t most_characters = 160;
    const auto event = engine.events().own_message(message.text());
    if (!event) {
        return;
    }
    item["age"] = age_since(event->first, engine);
    if (const Json fields = Json::parse(event->second); fields.contains("text")) {
        const std::u32string text = decode_utf8(fields.at("text").get<std::string>());
        item["text"] = encode_utf8(text.substr(0, most_characters));
        set_if_any(item, "shortened", text.size() > most_characters);
    }
}

Json list_queue(Engine& engine, SmsLink& link, const Parameters&, const Node& node) {
    Json items = Json::array();
    for (const OutboxMessage& text : link.sender().outbox().waiting_texts()) {
        items.push_back(sms_item(text, engine, link.sender().outbox()));
    }
    const std::set<protocol::MessageId> untouched = node.messages.unsent();
    for (const protocol::Waiting& message : node.messages.waiting()) {
        items.push_back({{"id", message.id.text()},
                         {"group", node.reports.label(message.group).name},
                         {"group_id", message.group.text()},
                         {"recipients_left", message.recipients},
                         {"urgent", message.urgent},
                         {"begun", !untouched.contains(message.id)}});
        add_from_event(items.back(), message.id, engine);
    }
    return {{"items", items}};
}

Json cancel(Engine& engine, SmsLink& link, const Parameters& given, const Node& node) {
    constexpr std::string_view reason = "it was cancelled";
    const bool is_one = given.has_first_of("id", "all");
    const std::string id = is_one ? given.label("id") : "";
    if (!is_one && !given.flag("all")) {
        Parameters::reject("all", "must be true, or left out");
    }
    Json cancelled = Json::array();
    bool is_waiting = false;
    for (const OutboxMessage& text : link.sender().outbox().waiting_texts()) {
        const bool is_meant = !is_one || plain_sms_id(text.id) == id || text.copy_of == id;
        is_waiting = is_waiting || is_meant;
        // The rest of a long text can be spared, but not a part that a modem is sending.
        if (is_meant && link.sender().outbox().count_parts(text, PartState::attempting) == 0) {
            link.sender().outcomes().give_up(text, reason);
            cancelled.push_back(plain_sms_id(text.id));
        }
    }
    std::set<protocol::MessageId> meant;
    for (const protocol::Waiting& message : node.messages.waiting()) {
        if (!is_one || message.id.text() == id) {
            meant.insert(message.id);
        }
    }
    for (const protocol::MessageId& message : engine.core().cancel(meant, reason)) {
        cancelled.push_back(message.text());
    }
    if (is_one && cancelled.empty()) {
        if (is_waiting || !meant.empty()) {
            refuse(Refusal::Kind::wrong_state, "'{}' has begun to leave, and cannot be called back",
                   id);
        }
        refuse(Refusal::Kind::not_found, "nothing with the id '{}' is waiting to leave", id);
    }
    return {{"cancelled", cancelled}};
}

} // namespace

Methods queue_methods(Engine& engine, SmsLink& link) {
    return {
        {"queue.list", looking(engine, bound(list_queue, engine, link))},
        {"queue.cancel", stepping(engine, bound(cancel, engine, link))},
    };
}

} // namespace gcs::daemon
