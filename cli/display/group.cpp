#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "cli/terminal/layout.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <set>

namespace gcs::cli {
namespace {

void show_heading(const Json& group) {
    const Cell state = state_cell(field(group, "state"));
    fmt::print("{}: {}", styled(delimited(field(group, "group")), Style::bold),
               styled(state.text, state.style));
    fmt::print("{}\n",
               group.at("id").is_null() ? "" : styled("  id " + field(group, "id"), Style::faint));
    if (const std::string wait = field(group, "wait"); !wait.empty() && !wait.starts_with('0')) {
        fmt::print("Messages from this node wait up to {} for others.\n", wait);
    }
    if (group.contains("coordinator")) {
        print({{{fmt::format("Strict, in view {}, with {} as its coordinator.",
                             field(group, "number"), name_of(group.at("coordinator")))}}});
    }
    if (group.contains("reason")) {
        print({{{"Nothing is ordered or delivered: " + explain_block(group) + '.', Style::red}}});
    }
    if (group.contains("moving_to")) {
        fmt::print("This node's member is to move to {}.\n", field(group, "moving_to"));
    }
    if (group.contains("announce") || group.contains("roles")) {
        fmt::print("Newcomers are {}.\n",
                   group.contains("announce")
                       ? "readers, who write only to the owner and the admins"
                       : "writers");
    }
    if (group.contains("founding_ends_in")) {
        print({{{fmt::format("Those who have accepted wait {} more for the others, to share the "
                             "cost of joining. A message lets them in at once.",
                             field(group, "founding_ends_in")),
                 Style::yellow}}});
    }
    show_attachment(group);
    show_leaving(group);
}

/// Prints a table of members. Each row ends with the member's role, which only a group with roles
/// shows.
void print_members(const Json& group, std::vector<std::string> headings, std::vector<Row> rows) {
    if (group.contains("announce") || group.contains("roles")) {
        headings.emplace_back("ROLE");
    }
    for (Row& row : rows) {
        row.resize(std::min(row.size(), headings.size()));
    }
    print_table(headings, rows);
}

void show_nodes(const Json& group) {
    std::vector<Row> rows;
    const bool has_gateways = group.contains("gateway");
    const auto add = [&](const Json& node, const std::string& status) {
        rows.push_back({{name_of(node)},
                        {field(node, "address")},
                        state_cell(status),
                        {short_id(node)},
                        {field(node, has_gateways ? "gateway" : "link")},
                        key_cell(node),
                        {field(node, "role")}});
    };
    for (const Json& member : sorted_members(group)) {
        if (!is_phone(member)) {
            add(member, member_status(member));
        }
    }
    for (const Json& member : group.at("dropped")) {
        add(member, group.at("mode") == "strict" ? "out" : "dropped");
    }
    for (const Json& request : group.at("requests")) {
        add(request, "asks to join");
    }
    append(rows, invitation_rows(group));
    if (!rows.empty()) {
        print_members(group,
                      {"NAME", "ADDRESS", "STATUS", "ID", has_gateways ? "GATEWAY" : "LINK", "KEY"},
                      rows);
    }
}

void show_phones(const Json& group) {
    const std::vector<Json> members = sorted_members(group);
    std::vector<Row> rows;
    for (const Json& member : members) {
        if (is_phone(member)) {
            // The serving node has its label only in its own entry among the members.
            const Json& via = member.at("via");
            const auto node = std::ranges::find(members, field(via, "id"),
                                                [](const Json& any) { return field(any, "id"); });
            rows.push_back({{name_of(member)},
                            {field(member, "address")},
                            member.contains("paused") ? Cell{"paused", Style::yellow}
                                                      : state_cell(member_status(member)),
                            {name_of(node == members.end() ? via : *node)},
                            key_cell(member),
                            {field(member, "role")}});
        }
    }
    if (!rows.empty()) {
        fmt::print("\n");
        print_members(group, {"PHONE", "NUMBER", "STATUS", "SERVED BY", "SECURITY"}, rows);
    }
    if (std::ranges::any_of(members, [](const Json& any) { return any.contains("paused"); })) {
        fmt::print("A paused phone may have left before this node was restored. It is texted again "
                   "once it writes, or after 'gcsctl group add-phone'.\n");
    }
}

void show_circle(const Json& group) {
    const std::vector<Json> members = sorted_members(group);
    std::vector<Row> rows;
    bool is_anybody_watched = false;
    for (const Json& member : members) {
        if (is_phone(member) || member.at("status") == "left") {
            continue;
        }
        const auto ids = member.value("watched_by", std::set<std::string>());
        std::vector<std::string> watchers;
        for (const Json& other : members) {
            if (!is_phone(other) && ids.contains(node_id_of(other))) {
                watchers.push_back(name_of(other));
                is_anybody_watched = true;
            }
        }
        rows.push_back({{name_of(member)},
                        watchers.empty() ? Cell{"nobody", Style::faint}
                                         : Cell{fmt::format("{}", fmt::join(watchers, ", "))},
                        heard_cell(member)});
    }
    if (is_anybody_watched || rows.size() > 1) {
        fmt::print("\nThe circle, with a heartbeat every {}:\n", field(group, "heartbeat"));
        print_table({"NAME", "WATCHED BY", "LAST HEARD"}, rows);
    }
}

/// The command has a line of its own, so that it can be copied.
void suggest(const std::string& what, const std::string& command) {
    fmt::print("\n");
    print({{{what, Style::yellow}}, "    "});
    fmt::print("  gcsctl {}\n", styled(command));
}

std::string describe_heartbeat(const Json& group) {
    const auto period = parse_duration(field(group, "heartbeat"));
    if (!period || *period <= Duration()) {
        return "";
    }
    const double a_day = std::chrono::duration<double>(24h) / *period;
    return fmt::format(", whose heartbeat of {} costs up to {:g} SMS a day",
                       field(group, "heartbeat"), std::ceil(a_day));
}

void show_pending_in(const Json& group, const std::string& word) {
    const std::string name = delimited(field(group, "group"));
    if (group.contains("from")) {
        suggest(fmt::format("{} {} {}{}. To {}, or else 'decline':", who(group.at("from")),
                            group.contains("move") ? "offers this node its member of"
                                                   : "invites this node to",
                            name, describe_heartbeat(group),
                            group.contains("move") ? "take it" : "join"),
                "group accept " + word);
    }
    for (const Json& request : group.at("requests")) {
        suggest(fmt::format("{} asks to join {}. To let it in:", who(request), name),
                fmt::format("group approve {} {}", word,
                            word_for(request, "name", group.at("requests"))));
    }
}

} // namespace

bool is_phone(const Json& member) {
    return member.value("phone", false);
}

std::vector<Row> invitation_rows(const Json& group) {
    std::vector<Row> rows;
    for (const Json& invitation : group.value("invitations", Json::array())) {
        const std::string state = field(invitation, "state");
        rows.push_back({{invitation.contains("name") ? delimited(field(invitation, "name")) : ""},
                        {field(invitation, "number")},
                        state == "failed" ? Cell{"invitation failed", Style::red}
                                          : state_cell(state == "pending" ? "invited" : state)});
    }
    for (const Json& ticket : group.value("tickets", Json::array())) {
        const Duration left = parse_duration(field(ticket, "expires_in")).value_or(Duration());
        rows.push_back(
            {{""}, {"ticket " + field(ticket, "id")}, state_cell("open for " + roughly(left))});
    }
    return rows;
}

std::string explain_block(const Json& object) {
    static const std::map<std::string, std::string> reasons{
        {"no_majority", "a majority of the view is out of reach"},
        {"disconnected", "this node is not connected"},
        {"excluded", "this node was taken to have failed, and is rejoining"},
        {"restored", "this node has been restored from a copy, and is rejoining"}};
    const auto found = reasons.find(field(object, "reason"));
    return found != reasons.end() ? found->second : field(object, "reason");
}

std::string member_status(const Json& member) {
    if (member.contains("away_for")) {
        return "away";
    }
    return member.value("removed", false) ? "removed" : field(member, "status");
}

Cell key_cell(const Json& member) {
    if (is_phone(member)) {
        return {phone_warning, Style::yellow};
    }
    if (member.value("awaits_trust", false)) {
        return {"changed, waits for 'peer trust'", Style::red};
    }
    if (member.value("verified", false)) {
        return {"verified"};
    }
    return member.value("key_changed", false) ? Cell{"changed", Style::red}
                                              : Cell{"unverified", Style::faint};
}

Cell heard_cell(const Json& member) {
    const auto age = parse_duration(field(member, "heard_ago"));
    if (!age) {
        // The only node without a link is this node itself.
        return {member.contains("link") ? "no record" : "this node", Style::faint};
    }
    return {roughly(*age) + " ago"};
}

std::string roughly(Duration age) {
    constexpr auto units = std::to_array<Duration>({24h, 1h, 1min});
    const auto* const fitting =
        std::ranges::find_if(units, [age](Duration unit) { return age >= 2 * unit; });
    const Duration unit = fitting == units.end() ? 1s : *fitting;
    return format_duration(age / unit * unit);
}

std::vector<Json> sorted_members(const Json& group) {
    auto members = group.at("members").get<std::vector<Json>>();
    std::ranges::sort(members, {}, [](const Json& member) { return fold(name_of(member)); });
    return members;
}

std::ptrdiff_t count_members(const Json& group) {
    const Json& members = group.at("members");
    return std::count_if(members.begin(), members.end(),
                         [](const Json& member) { return member.at("status") != "left"; });
}

void show_leaving(const Json& result) {
    if (result.contains("leaving")) {
        fmt::print("This node leaves as soon as the group has agreed.\n");
    }
}

void show_group(const Json& group) {
    show_heading(group);
    show_nodes(group);
    show_phones(group);
    show_surroundings(group);
    if (!group.contains("gateway")) {
        show_circle(group);
    }
    // The id is suggested, since another group may have the same name for all we know here.
    show_pending_in(group, short_id(group));
}

void show_groups(const Json& result) {
    std::vector<Row> rows;
    for (const Json& group : result.at("groups")) {
        const auto live = count_members(group);
        std::string note = group.contains("from") ? "by " + who(group.at("from")) : "";
        if (!group.at("requests").empty()) {
            note = fmt::format("{} asking to join", group.at("requests").size());
        }
        rows.push_back({{delimited(field(group, "group"))},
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
    show_pending(result.at("groups"));
}

void show_pending(const Json& groups, const Json& peers) {
    for (const Json& group : groups) {
        const std::string word = word_for(group, "group", groups);
        if (group.at("state") == "blocked") {
            suggest(fmt::format("{} is blocked: {}. To see more:", delimited(field(group, "group")),
                                explain_block(group)),
                    "group show " + word);
        }
        show_pending_in(group, word);
    }
    for (const Json& peer : peers) {
        if (peer.at("awaits_trust") == true) {
            suggest(who(peer) + " has a new key, and is held until it is trusted. To check it:",
                    "verify " + field(peer, "id"));
        }
    }
}

} // namespace gcs::cli
