#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "common/text.hpp"

#include <fmt/format.h>

#include <ranges>

namespace gcs::cli {
namespace {

std::string spent_of(const Json& modem, const char* count, const char* limit) {
    return field(modem, count) + (field(modem, limit).empty() ? "" : "/" + field(modem, limit));
}

void print_lines(std::string_view text) {
    for (const auto& line : std::views::split(text, '\n')) {
        fmt::print("{}\n", styled(std::string(line.begin(), line.end())));
    }
}

void note_drops(const Json& counts, std::vector<std::string>& notes) {
    std::vector<std::string> drops;
    for (const auto& [kind, count] : counts.items()) {
        // Dropped modem lines are no fault, since sound modems print useless lines too.
        if (count > 0 && kind != "modem_lines") {
            drops.push_back(fmt::format("{} {}", kind, count.dump()));
        }
    }
    if (!drops.empty()) {
        notes.push_back(fmt::format("dropped since the start: {}", fmt::join(drops, ", ")));
    }
}

void show_ip(const Json& ip, std::vector<std::string>& notes) {
    const auto list = [&ip](const char* name) {
        const auto endpoints = ip.at(name).get<std::vector<std::string>>();
        return endpoints.empty() ? "none" : fmt::format("{}", fmt::join(endpoints, " and "));
    };
    fmt::print("ip     {} on {}; advertises {}; reaches {} peer(s)\n", field(ip, "state"),
               list("listen"), list("advertise"), field(ip, "peers"));
    if (ip.contains("detail")) {
        notes.push_back("ip: " + field(ip, "detail"));
    }
}

} // namespace

std::string describe_network(const Json& modem) {
    const std::string text =
        fmt::format("{} {}{}", field(modem, "operator"), field(modem, "technology"),
                    field(modem, "registration") == "roaming" ? ", roaming" : "");
    return std::string(trim(text, " ,"));
}

std::string describe_delay(const Json& delay) {
    std::string text =
        field(delay, "learned") + (delay.at("learned") == delay.at("floor")
                                       ? ", as configured"
                                       : ", learned; " + field(delay, "floor") + " is configured");
    for (const Json& slower : delay.at("slower_peers")) {
        text +=
            fmt::format("; {} to {}", field(slower, "learned"), field(slower.at("peer"), "name"));
    }
    return text;
}

void show_status(const Json& status) {
    const Json& node = status.at("node");
    fmt::print("node   {}\nid     {}\nkey    {}\nqueue  {}\ngcsd   {}\n",
               styled(field(node, "name"), Style::bold), field(node, "id"), field(node, "key"),
               field(status, "queue") +
                   (status.at("connected") == true ? "" : ", held: no connection"),
               field(status, "version"));
    if (!status.at("modems").empty()) {
        fmt::print("delay  {}\n", styled(describe_delay(status.at("sms_delay"))));
    }
    std::vector<Row> rows;
    std::vector<std::string> notes;
    if (status.contains("ip")) {
        show_ip(status.at("ip"), notes);
    }
    if (status.contains("nearby")) {
        show_radio(status.at("nearby"), notes);
    }
    if (status.contains("cluster")) {
        const Json& cluster = status.at("cluster");
        fmt::print("server of the cluster {}, whose key 'gcsctl cluster status' shows\n",
                   styled(field(cluster, "name")));
        if (cluster.contains("reason")) {
            notes.push_back("cluster: not serving: " + field(cluster, "reason"));
        }
    }
    note_drops(status.at("dropped"), notes);
    if (status.contains("store_failure")) {
        notes.push_back(field(status, "store_failure"));
    } else if (status.contains("store_damage")) {
        notes.push_back(field(status, "store_damage"));
    }
    for (const Json& modem : status.at("modems")) {
        const std::string signal = field(modem, "signal_dbm");
        rows.push_back(
            {{field(modem, "name")},
             state_cell(field(modem, "state")),
             {field(modem, "number")},
             {signal.empty() ? "" : signal + " dBm"},
             {describe_network(modem)},
             {spent_of(modem, "sms_today", "sms_per_day")},
             {spent_of(modem, "sms_this_month", "sms_per_month")},
             modem.contains("sms_left") ? state_cell(field(modem, "budget")) : Cell{"no limit"}});
        if (modem.contains("detail")) {
            notes.push_back(fmt::format("{}: {}", field(modem, "name"), field(modem, "detail")));
        }
        if (modem.at("budget") == "held" || modem.at("budget") == "spent") {
            notes.push_back(fmt::format("{}: messages wait for the budget, which is renewed in {}",
                                        field(modem, "name"), field(modem, "renews_in")));
        }
    }
    if (!rows.empty()) {
        fmt::print("\n");
        print_table({"MODEM", "STATE", "NUMBER", "SIGNAL", "OPERATOR", "TODAY", "MONTH", "BUDGET"},
                    rows);
    }
    for (const std::string& note : notes) {
        fmt::print("{}\n", styled(note, Style::yellow));
    }
}

void show_ussd(const Json& result) {
    print_lines(field(result, "text"));
    if (result.at("awaits_reply") == true) {
        fmt::print("{}\n", styled("Answer with: gcsctl ussd CHOICE", Style::faint));
    }
}

void show_at(const Json& result) {
    for (const Json& line : result.at("lines")) {
        print_lines(line.get<std::string>());
    }
    print_lines(field(result, "result"));
}

void show_reloaded(const Json& result) {
    for (const Json& key : result.at("needs_restart")) {
        fmt::print("The new '{}' needs a restart.\n", key.get<std::string>());
    }
}

} // namespace gcs::cli
