#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "cli/terminal/layout.hpp"

#include <fmt/format.h>

#include <cmath>

namespace gcs::cli {
namespace {

std::string metres(const Json& object, const char* name) {
    const double value = object.at(name);
    return std::abs(value) < 10'000 ? fmt::format("{:.0f} m", value)
                                    : fmt::format("{:.0f} km", value / 1000);
}

std::string bearing_of(const Json& member) {
    constexpr std::array points{"N", "NE", "E", "SE", "S", "SW", "W", "NW"};
    const double degrees = member.at("bearing");
    return fmt::format("{:03} {}", std::lround(degrees) % 360,
                       points.at(static_cast<std::size_t>(std::lround(degrees / 45)) % 8));
}

std::string age_of(const Json& object, const char* name) {
    return roughly(parse_duration(field(object, name)).value_or(Duration()));
}

Row row_of(const Json& member, const Json& nearby) {
    Row row{{name_of(member)}};
    if (member.at("nearby") == true) {
        row.push_back(
            {member.at("id") == nearby.value("leader", "") ? "leads" : "in", Style::green});
    } else {
        row.push_back(member.contains("other_rules") ? Cell{"other settings", Style::red}
                                                     : Cell{"out", Style::yellow});
    }
    if (!member.contains("distance")) {
        // The only node without a link is this node itself.
        row.push_back({member.contains("link") ? "unknown" : "this node", Style::faint});
        return row;
    }
    row.insert(row.end(),
               {{metres(member, "distance")},
                {member.at("distance") < 1 ? "" : bearing_of(member)},
                {metres(member, "margin"), member.at("margin") < 0 ? Style::red : Style::green},
                {age_of(member, "position_age") + " ago"}});
    return row;
}

} // namespace

bool is_too_vague(const Json& position, const Json& nearby) {
    return 2 * position.at("leeway").get<double>() >= nearby.at("merge_distance").get<double>();
}

std::string describe_fix(const Json& position) {
    if (position.at("has_fix") == false) {
        return "no fix";
    }
    if (position.at("fixed") == true) {
        return "a fixed position, good to " + metres(position, "error");
    }
    return fmt::format("a fix from {}, {} old and good to {}",
                       position.at("source") == "gpsd" ? "gpsd" : "the API",
                       age_of(position, "age"), metres(position, "error"));
}

std::string describe_nearby(const Json& event) {
    const std::string cause = field(event, "cause");
    const Json& members = event.at("members");
    const Json& unflushed = event.at("unflushed");
    return fmt::format("nearby in view {}{}: {}{}", field(event, "view"),
                       cause == "start" ? "" : ", after a " + cause,
                       members.size() > 1 ? names_of(members) : "nobody else",
                       unflushed.empty()
                           ? ""
                           : "; the last messages of " + names_of(unflushed) + " may be missing");
}

void show_position(const Json& position) {
    if (position.at("has_fix") == false) {
        fmt::print("This node has no fix.\n");
        return;
    }
    fmt::print("{:.6f} {:.6f}: {}.\n", position.at("latitude").get<double>(),
               position.at("longitude").get<double>(), describe_fix(position));
}

void show_radio(const Json& nearby, std::vector<std::string>& notes) {
    fmt::print("nearby {} on {}; safe within {}; {}\n", field(nearby, "state"),
               styled(field(nearby, "interface")), metres(nearby, "safe_distance"),
               describe_fix(nearby.at("position")));
    for (const char* fault : {"detail", "gpsd_failure"}) {
        if (nearby.contains(fault)) {
            notes.push_back("nearby: " + field(nearby, fault));
        }
    }
}

void show_surroundings(const Json& group) {
    if (group.at("mode") != "nearby" || group.at("state") != "member") {
        return;
    }
    fmt::print("\n");
    if (!group.contains("nearby")) {
        print({{{"This node has no [nearby] section, and gets only what is sent to all.",
                 Style::yellow}}});
        return;
    }
    const Json& nearby = group.at("nearby");
    print({{{fmt::format(
        "Nearby, in view {}. Nodes merge within {} and part beyond {}:", field(nearby, "view"),
        metres(nearby, "merge_distance"), metres(nearby, "safe_distance"))}}});
    std::vector<Row> rows;
    bool are_rules_mixed = false;
    for (const Json& member : sorted_members(group)) {
        are_rules_mixed = are_rules_mixed || member.contains("other_rules");
        if (member.contains("nearby")) {
            rows.push_back(row_of(member, nearby));
        }
    }
    print_table({"NAME", "VIEW", "DISTANCE", "BEARING", "MARGIN", "SEEN"}, rows);
    if (nearby.at("has_fix") == false) {
        print({{{"This node has no fix, and so stays alone.", Style::red}}});
    } else if (is_too_vague(nearby, nearby)) {
        print({{{fmt::format("This node's fix is old or vague, which takes {} off each margin.",
                             metres(nearby, "leeway")),
                 Style::red}}});
    }
    if (are_rules_mixed) {
        print({{{compare_settings, Style::yellow}}});
    }
}

void show_sent_in_view(const Json& result) {
    const std::string whom =
        fmt::format("in view {}, to {} nearby and for no SMS", field(result, "view"),
                    result.at("in_view") == 0 ? "nobody" : field(result, "in_view"));
    fmt::print("{} {}.\n",
               result.at("id").is_null() ? "This would go" : "Sent as " + field(result, "id"),
               whom);
    if (result.at("out_of_view") > 0) {
        fmt::print("It is not for the {} out of view; --all reaches everybody.\n",
                   field(result, "out_of_view"));
    }
}

} // namespace gcs::cli
