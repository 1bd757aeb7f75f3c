// The method message.status.

#include "daemon/api/methods.hpp"

namespace gcs::daemon {
namespace {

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

using Answers = std::map<std::string, Json>;

/// The first message that each member has written after ours, by the member's id. It is no answer
/// if this node has written to that member again before.
Answers answers_to(const std::string& id, const std::string& group, EventLog& events,
                   const Node& node) {
    constexpr std::size_t most_events = 10'000;
    constexpr std::size_t events_a_page = 100;
    Answers answers;
    std::set<std::string> written_to;
    const auto start = events.seq_of_own_message(id);
    EventPage page{.after = start.value_or(0), .more = start.has_value()};
    for (std::size_t read = 0; page.more && read < most_events; read += events_a_page) {
        page = events.read(page.after, {group, {"message"}}, events_a_page, events_a_page << 14);
        for (const std::string& text : page.events) {
            const Json event = Json::parse(text);
            const Json& author = event.at("from");
            if (author.value("node", author).at("id") != node.context().id().text()) {
                if (!written_to.contains(author.at("id"))) {
                    answers.try_emplace(author.at("id"), event);
                }
            } else if (event.contains("to")) {
                written_to.merge(collect_set(event.at("to"), [](const Json& member) -> std::string {
                    return member.at("id");
                }));
            } else {
                return answers;
            }
        }
    }
    return answers;
}

void add_answers(Json& recipients, const Answers& answers) {
    for (Json& recipient : recipients) {
        const auto found = answers.find(recipient.value("member", Json::object()).value("id", ""));
        if (found == answers.end()) {
            continue;
        }
        recipient["answered"] = true;
        for (const char* name : {"id", "time", "text", "data"}) {
            if (found->second.contains(name)) {
                recipient["answer"][name] = found->second.at(name);
            }
        }
    }
}

} // namespace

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
    if (result.contains("group_id")) {
        add_answers(result["recipients"],
                    answers_to(id, result.at("group_id"), engine.events(), node));
    }
    return result;
}

} // namespace gcs::daemon
