#include "cli/chat/conversation.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"

#include <fmt/core.h>

namespace gcs::cli::chat {

Conversation::Conversation(Transcript& transcript, const Past& past)
    : transcript_(transcript), group_name_(delimited(field(past.group, "group"))),
      group_id_(field(past.group, "id")), own_id_(field(past.status.at("node"), "id")),
      roster_(own_id_), own_messages_(transcript) {}

bool Conversation::concerns(const Json& event) const {
    const Json& type = event.at("type");
    return field(event, "group_id") == group_id_ || type == "connection" || type == "modem" ||
           type == "budget" || type == "key_changed";
}

void Conversation::recall(const Past& past) {
    // Without an earlier view, the history either begins with the first view or is cut short.
    const bool begins_with_view = !past.events.empty() && past.events.front().at("type") == "view";
    if (past.earlier_view || !begins_with_view) {
        roster_.update(past.earlier_view.value_or(past.group));
    }
    for (const Json& event : past.events) {
        const auto receipts = past.receipts.find(field(event, "id"));
        show(event,
             receipts == past.receipts.end() ? std::nullopt : std::optional(receipts->second));
    }
    show_changes(std::time(nullptr), past.group);
    transcript_.notice({fmt::format("this is {}: {}. /help lists the commands", group_name_,
                                    roster_.summary().text),
                        Style::bold});
    is_blocked_ = past.group.at("state") == "blocked";
    if (is_blocked_) {
        transcript_.notice({"blocked: " + explain_block(past.group), Style::red});
    }
    if (past.group.at("mode") == "nearby") {
        const Json& members = past.group.at("members");
        in_view_ = std::count_if(members.begin(), members.end(),
                                 [](const Json& any) { return any.value("nearby", false); });
        transcript_.notice({past.group.contains("nearby")
                                ? "what you write goes to those nearby; /all TEXT reaches everybody"
                                : "this node has no [nearby] section, so write with /all TEXT",
                            Style::yellow});
    }
    if (past.group.contains("gateway")) {
        transcript_.notice(
            {"gateways read what you write, and any of their clients can join", Style::yellow});
    }
    if (const Json& members = past.group.at("members");
        std::ranges::any_of(members, [this](const Json& any) {
            return field(any, "id") == own_id_ && field(any, "role") == "reader";
        })) {
        transcript_.notice(
            {"this node is a reader: what you write goes only to the admins", Style::yellow});
    }
    if (const auto phones = roster_.phone_notice()) {
        transcript_.notice(*phones);
    }
    for (const Json& request : past.group.at("requests")) {
        show_request(std::time(nullptr), request);
    }
    for (const Cell& outage : outages_.note_status(past.status)) {
        transcript_.notice(outage);
    }
}

void Conversation::show(const Json& event, const std::optional<Json>& receipts) {
    const std::string type = field(event, "type");
    const std::time_t time = time_of(event);
    if (type == "message") {
        transcript_.say(time, message_spans(event, colour_of(event.at("from"))));
        if (is_message_from(event, own_id_)) {
            own_messages_.add(event, receipts);
        }
    } else if (type == "delivery") {
        own_messages_.note_delivery(event);
    } else if (type == "view") {
        show_changes(time, event);
    } else if (type == "blocked") {
        is_blocked_ = event.at("blocked");
        transcript_.notice(time, {describe(event), is_blocked_ ? Style::red : Style::yellow});
    } else if (type == "nearby") {
        in_view_ = event.at("members").size();
        transcript_.notice(
            time, {describe(event), event.at("unflushed").empty() ? Style::yellow : Style::red});
    } else if (type == "join_request") {
        show_request(time, event.at("from"));
    } else if (type == "gap" || type == "dropped" || type == "key_changed" ||
               type == "invitation" || type == "invitation_failed" || type == "move" ||
               type == "moved") {
        transcript_.notice(time, {describe(event), Style::yellow});
    } else if (const auto outage = outages_.note(event)) {
        transcript_.notice(time, *outage);
    }
}

Row Conversation::status() const {
    Row items{{group_name_, Style::bold}};
    if (const auto outage = outages_.summary()) {
        items.push_back(*outage);
    }
    if (is_blocked_) {
        items.push_back({"blocked", Style::red});
    }
    if (in_view_) {
        items.push_back(*in_view_ > 1 ? Cell{fmt::format("{} more nearby", *in_view_ - 1)}
                                      : Cell{"nobody nearby", Style::yellow});
    }
    items.push_back(roster_.summary());
    return items;
}

/// Colours go in turn, since by a hash two of a few members would often share one. Red and yellow
/// are kept for notices.
Style Conversation::colour_of(const Json& member) {
    using enum Style;
    constexpr std::array palette{cyan,        magenta,        green,        bright_blue,
                                 bright_cyan, bright_magenta, bright_green, blue};
    return colours_.try_emplace(field(member, "id"), palette.at(colours_.size() % palette.size()))
        .first->second;
}

void Conversation::show_changes(std::time_t time, const Json& view) {
    for (const Cell& change : roster_.update(view)) {
        transcript_.notice(time, change);
    }
    own_messages_.excuse(roster_.absent());
}

void Conversation::show_request(std::time_t time, const Json& node) {
    transcript_.notice(
        time, {fmt::format("{} asks to join; to let it in: /approve {}", who(node), short_id(node)),
               Style::yellow});
}

} // namespace gcs::cli::chat
