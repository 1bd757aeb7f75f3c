#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "cli/terminal/layout.hpp"
#include "common/bytes.hpp"

#include <fmt/format.h>

#include <array>
#include <map>

namespace gcs::cli {
namespace {

Cell content_of(const Json& event) {
    if (event.contains("text")) {
        return {field(event, "text")};
    }
    const auto size = from_base64(field(event, "data")).value_or(Bytes()).size();
    return {fmt::format("({} bytes of data)", size), Style::faint};
}

Row sms_spans(const Json& event) {
    const char* kind = event.contains("missing_parts") ? "part of an SMS" : "SMS";
    Row spans{{fmt::format("{} from {}", kind, contact_at(event, "from")), Style::bold},
              {": "},
              content_of(event)};
    if (event.contains("error")) {
        spans.push_back({fmt::format(" ({})", field(event, "error")), Style::faint});
    }
    return spans;
}

/// More names than these would hide the messages between the views.
constexpr std::size_t most_names_in_a_view = 12;

/// The count of the members, and those that are not simply up.
std::string summarise_members(const Json& members) {
    std::map<std::string, Json> by_status;
    for (const Json& member : members) {
        by_status[member_status(member)].push_back(member);
    }
    by_status.erase("up");
    std::string text = fmt::format("{} members", members.size() - by_status["left"].size() -
                                                     by_status["removed"].size());
    for (const auto& [status, those] : by_status) {
        if (!those.empty()) {
            text +=
                fmt::format("; {}: {}", status,
                            those.size() > most_names_in_a_view / 2 ? std::to_string(those.size())
                                                                    : names_of(those));
        }
    }
    return text;
}

std::string describe_view(const Json& event) {
    if (event.at("members").size() > most_names_in_a_view && !event.contains("coordinator")) {
        return summarise_members(event.at("members"));
    }
    std::vector<std::string> members;
    for (const Json& member : event.at("members")) {
        const std::string status = member_status(member);
        members.push_back(name_of(member) + (is_phone(member) ? " (phone)" : "") +
                          (member.contains("node") ? " at " + name_of(member.at("node")) : "") +
                          (member.contains("role") ? " (" + field(member, "role") + ")" : "") +
                          (status == "up" ? "" : " (" + status + ")"));
    }
    if (event.contains("coordinator")) {
        return fmt::format("view {}, coordinated by {}: {}", field(event, "number"),
                           name_of(event.at("coordinator")), fmt::join(members, ", "));
    }
    return fmt::format("members: {}", fmt::join(members, ", "));
}

std::string describe_invitation(const Json& event) {
    return who(event.at("from")) +
           (event.contains("move") ? " offers this node its member" : " invites this node") +
           (event.contains("heartbeat") ? ", with a heartbeat every " + field(event, "heartbeat")
                                        : "");
}

std::string describe_failed_invitation(const Json& event) {
    const std::string name = event.contains("name") ? delimited(field(event, "name")) + " at " : "";
    return fmt::format("the invitation of {}{} has failed: {}", name,
                       event.value("number", "no number"), field(event, "reason"));
}

std::string describe_expiry(const Json& event) {
    return event.contains("reason") ? "this node has not joined: " + field(event, "reason")
                                    : "nobody has let this node in";
}

std::string describe_link(const Json& event) {
    return who(event.at("peer")) + (event.contains("endpoint")
                                        ? " is reached by IP, at " + field(event, "endpoint")
                                        : " is not reached by IP");
}

std::string describe_move(const Json& event) {
    const std::string state = field(event, "state");
    if (state == "arrived") {
        return "a member has moved here" +
               (event.contains("from") ? " from " + field(event, "from") : "") +
               (event.contains("data") ? ", with its state " + content_of(event).text : "");
    }
    if (state == "failed") {
        return fmt::format("the member stays here, and does not move to {}: {}", field(event, "to"),
                           field(event, "reason"));
    }
    return fmt::format("the member {} to {}", state == "done" ? "has moved" : "is moving",
                       field(event, "to"));
}

} // namespace

std::time_t time_of(const Json& event) {
    std::tm parts{};
    ::strptime(field(event, "time").c_str(), "%Y-%m-%dT%H:%M:%S", &parts);
    return ::timegm(&parts);
}

std::string local_time(std::time_t time, const char* format) {
    std::tm parts{};
    std::array<char, 64> text{};
    std::strftime(text.data(), text.size(), format, ::localtime_r(&time, &parts));
    return text.data();
}

Row message_spans(const Json& event, Style name_style) {
    Row spans{{name_of(event.at("from")), name_style}};
    if (is_phone(event.at("from"))) {
        spans.push_back({" (unverified phone)", Style::faint});
    }
    if (event.contains("relayed_by")) {
        spans.push_back({" (says " + name_of(event.at("relayed_by")) + ")", Style::faint});
    }
    if (event.value("private", false)) {
        spans.push_back({" (private, to " + names_of(event.at("to")) + ")", Style::magenta});
    }
    if (event.contains("view_id") || event.contains("direct")) {
        spans.push_back({event.contains("direct") ? " (direct)" : " (nearby)", Style::faint});
    }
    spans.insert(spans.end(), {{": "}, content_of(event)});
    return spans;
}

std::string describe(const Json& event) {
    const std::string type = field(event, "type");
    static const std::map<std::string, std::string (*)(const Json&)> describers{
        {"view", describe_view},
        {"nearby", describe_nearby},
        {"moved", describe_gateway_event},
        {"gateway", describe_gateway_event},
        {"cluster", describe_cluster_event},
        {"switch", describe_cluster_event},
        {"overflow", describe_cluster_event},
        {"invitation", describe_invitation},
        {"invitation_failed", describe_failed_invitation},
        {"move", describe_move},
        {"join_expired", describe_expiry},
        {"link", describe_link}};
    if (const auto found = describers.find(type); found != describers.end()) {
        return found->second(event);
    }
    if (type == "blocked") {
        return event.at("blocked") == true ? "blocked: " + explain_block(event)
                                           : "no longer blocked";
    }
    if (type == "join_request") {
        return who(event.at("from")) + " asks to join";
    }
    if (type == "connection") {
        return event.at("connected") == true ? "connected again"
                                             : "no connection: messages are queued";
    }
    if (type == "dropped") {
        return "this node was away too long: it has missed messages, and its unsent ones have "
               "failed";
    }
    if (type == "gap") {
        return fmt::format("{} message(s) of {} will never arrive", field(event, "count"),
                           who(event.at("from")));
    }
    if (type == "key_changed") {
        return fmt::format("{} has a new key; if you expect that: gcsctl peer trust {}",
                           who(event.at("from")), field(event.at("from"), "id"));
    }
    const std::string reason = field(event, "reason") + field(event, "detail");
    const std::string state = field(event, "state") + (reason.empty() ? "" : " (" + reason + ")");
    if (type == "delivery") {
        return fmt::format(
            "{} to {}: {}", field(event, "id"),
            event.contains("member") ? who(event.at("member")) : contact_at(event, "to"), state);
    }
    if (type == "modem" || type == "budget") {
        return fmt::format("{} {}: {}", type == "modem" ? "modem" : "budget of modem",
                           field(event, "modem"), state);
    }
    return event.dump();
}

void show_event(const Json& event) {
    Row spans;
    if (event.at("type") == "message") {
        spans = message_spans(event, Style::bold);
    } else if (event.at("type") == "carried") {
        spans = message_spans(event, Style::bold);
        spans.insert(spans.begin(), {"before the move, ", Style::faint});
    } else if (event.at("type") == "sms") {
        spans = sms_spans(event);
    } else if (const auto heading = heading_of_exchange(event)) {
        spans = {{*heading, Style::bold}, {": "}, content_of(event)};
    } else {
        spans = {{"* " + describe(event), Style::yellow}};
    }
    const std::string group =
        event.contains("group") ? " [" + delimited(field(event, "group")) + "] " : " ";
    spans.insert(spans.begin(),
                 {{local_time(time_of(event), "%Y-%m-%d %H:%M:%S"), Style::faint}, {group}});
    // Further lines are marked, so that a message cannot pass one off as another event.
    print({spans, "    | "});
}

} // namespace gcs::cli
