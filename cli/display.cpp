#include "cli/display.hpp"

#include "cli/fields.hpp"
#include "common/bytes.hpp"

#include <fmt/format.h>

#include <array>
#include <ctime>

namespace gcs::cli {
namespace {

/// The daemon takes eight digits for the whole.
std::string short_id(const Json& object) {
    return field(object, "id").substr(0, 8);
}

Cell key_cell(const Json& node) {
    if (node.value("awaits_trust", false)) {
        return {"changed, waits for 'peer trust'", Style::red};
    }
    if (node.value("verified", false)) {
        return {"verified"};
    }
    return node.value("key_changed", false) ? Cell{"changed", Style::red}
                                            : Cell{"unverified", Style::faint};
}

std::string member_status(const Json& member) {
    if (member.contains("away_for")) {
        return "away";
    }
    return member.value("removed", false) ? "removed" : field(member, "status");
}

std::string who(const Json& node) {
    return fmt::format("{} ({})", field(node, "name"), field(node, "address"));
}

std::string local_time(const std::string& rfc3339) {
    std::tm parts{};
    ::strptime(rfc3339.c_str(), "%Y-%m-%dT%H:%M:%S", &parts);
    const std::time_t time = ::timegm(&parts);
    std::array<char, 32> text{};
    std::strftime(text.data(), text.size(), "%Y-%m-%d %H:%M:%S", ::localtime_r(&time, &parts));
    return text.data();
}

/// Further lines are marked, so that a message cannot pass one off as another event.
std::string content_of(const Json& event) {
    if (!event.contains("text")) {
        const auto size = from_base64(field(event, "data")).value_or(Bytes()).size();
        return styled(fmt::format("({} bytes of data)", size), Style::faint);
    }
    const std::string text = field(event, "text");
    std::string shown;
    for (std::string_view rest = text;;) {
        const std::size_t end = rest.find('\n');
        const std::string_view line = rest.substr(0, end);
        shown += styled(line.substr(0, line.size() - (line.ends_with('\r') ? 1 : 0)));
        if (end == std::string_view::npos) {
            return shown;
        }
        shown += "\n    | ";
        rest.remove_prefix(end + 1);
    }
}

std::string describe_view(const Json& event) {
    std::vector<std::string> members;
    for (const Json& member : event.at("members")) {
        const std::string status = member_status(member);
        members.push_back(field(member, "name") + (status == "up" ? "" : " (" + status + ")"));
    }
    return fmt::format("members: {}", fmt::join(members, ", "));
}

/// For the events that carry no text of a message.
std::string describe(const Json& event) {
    const std::string type = field(event, "type");
    if (type == "view") {
        return describe_view(event);
    }
    if (type == "invitation") {
        return who(event.at("from")) + " invites this node";
    }
    if (type == "join_request") {
        return who(event.at("from")) + " asks to join";
    }
    if (type == "join_expired") {
        return "nobody has let this node in";
    }
    if (type == "connection") {
        return event.at("connected") == true ? "connected again"
                                             : "no connection: messages are queued";
    }
    if (type == "link") {
        return who(event.at("peer")) + (event.contains("endpoint")
                                            ? " is reached by IP, at " + field(event, "endpoint")
                                            : " is not reached by IP");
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
        return fmt::format("{} to {}: {}", field(event, "id"),
                           event.contains("member") ? who(event.at("member")) : field(event, "to"),
                           state);
    }
    if (type == "modem" || type == "budget") {
        return fmt::format("{} {}: {}", type == "modem" ? "modem" : "budget of modem",
                           field(event, "modem"), state);
    }
    return event.dump();
}

} // namespace

void show_group(const Json& group) {
    const Cell state = state_cell(field(group, "state"));
    fmt::print("{}: {}", styled(field(group, "group"), Style::bold),
               styled(state.text, state.style));
    fmt::print("{}\n",
               group.at("id").is_null() ? "" : styled("  id " + field(group, "id"), Style::faint));
    if (const std::string wait = field(group, "wait"); !wait.empty() && !wait.starts_with('0')) {
        fmt::print("Messages from this node wait up to {} for others.\n", wait);
    }
    if (group.contains("from")) {
        fmt::print("Invited by {}.\n", styled(who(group.at("from"))));
    }
    std::vector<Row> rows;
    const auto add = [&rows](const Json& node, const std::string& status) {
        rows.push_back({{field(node, "name")},
                        {field(node, "address")},
                        state_cell(status),
                        {short_id(node)},
                        {field(node, "link")},
                        key_cell(node)});
    };
    for (const Json& member : group.at("members")) {
        add(member, member_status(member));
    }
    std::ranges::sort(rows, {}, [](const Row& row) { return row.front().text; });
    for (const Json& member : group.at("dropped")) {
        add(member, "dropped");
    }
    for (const Json& request : group.at("requests")) {
        add(request, "asks to join");
    }
    for (const Json& number : group.at("invited")) {
        rows.push_back({{""}, {number}, state_cell("invited")});
    }
    if (!rows.empty()) {
        print_table({"NAME", "ADDRESS", "STATUS", "ID", "LINK", "KEY"}, rows);
    }
}

void show_groups(const Json& result) {
    std::vector<Row> rows;
    for (const Json& group : result.at("groups")) {
        const Json& members = group.at("members");
        const auto live = std::count_if(members.begin(), members.end(), [](const Json& member) {
            return member.at("status") != "left";
        });
        std::string note = group.contains("from") ? "by " + who(group.at("from")) : "";
        if (!group.at("requests").empty()) {
            note = fmt::format("{} asking to join", group.at("requests").size());
        }
        rows.push_back({{field(group, "group")},
                        state_cell(field(group, "state")),
                        {live > 0 ? std::to_string(live) : ""},
                        {field(group, "id")},
                        {note}});
    }
    if (rows.empty()) {
        fmt::print("No groups. Start one with: gcsctl group create NAME NUMBER...\n");
    } else {
        print_table({"GROUP", "STATE", "MEMBERS", "ID", ""}, rows);
    }
}

void show_ticket(const Json& result) {
    fmt::print("{}\n", field(result, "ticket"));
}

void show_peers(const Json& result) {
    std::vector<Row> rows;
    for (const Json& peer : result.at("peers")) {
        rows.push_back({{field(peer, "name")},
                        {field(peer, "address")},
                        {field(peer, "id")},
                        {field(peer, "link")},
                        key_cell(peer)});
    }
    print_table({"NAME", "ADDRESS", "ID", "LINK", "KEY"}, rows);
}

void show_trusted(const Json& peer) {
    fmt::print("{} is trusted with the key {}\n", styled(who(peer)), field(peer, "key"));
}

void show_sms_queued(const Json& result) {
    fmt::print("Queued as {}: {} SMS.\n", field(result, "id"), field(result, "parts"));
}

void show_message_queued(const Json& result) {
    if (result.at("id").is_null()) {
        fmt::print("This would cost {} SMS.\n", field(result, "sms"));
    } else {
        fmt::print("Queued as {}: {} SMS.\n", field(result, "id"), field(result, "sms"));
    }
}

void show_receipts(const Json& result) {
    std::vector<Row> rows;
    for (const Json& recipient : result.at("recipients")) {
        rows.push_back({{field(recipient.value("member", Json::object()), "name")},
                        {field(recipient, "to")},
                        state_cell(field(recipient, "state"))});
    }
    print_table({"NAME", "ADDRESS", "STATE"}, rows);
}

void show_away(const Json& result) {
    fmt::print("The groups are being told: away for {}.\n", field(result, "duration"));
}

void show_nothing(const Json&) {}

void show_event(const Json& event) {
    std::string line = styled(local_time(field(event, "time")), Style::faint) + ' ';
    if (event.contains("group")) {
        line += styled("[" + field(event, "group") + "] ");
    }
    if (event.at("type") == "message") {
        line += styled(field(event.at("from"), "name"), Style::bold);
        if (event.contains("relayed_by")) {
            line += styled(" (says " + field(event.at("relayed_by"), "name") + ")", Style::faint);
        }
        line += ": " + content_of(event);
    } else if (event.at("type") == "sms") {
        const char* kind = event.contains("missing_parts") ? "part of an SMS" : "SMS";
        line += styled(fmt::format("{} from {}", kind, field(event, "from")), Style::bold) + ": " +
                content_of(event);
    } else {
        line += styled("* " + describe(event), Style::yellow);
    }
    fmt::print("{}\n", line);
}

} // namespace gcs::cli
