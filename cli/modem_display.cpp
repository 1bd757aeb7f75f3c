#include "cli/modem_display.hpp"

#include "cli/fields.hpp"
#include "cli/nearby_display.hpp"
#include "common/text.hpp"

#include <fmt/format.h>

#include <ranges>

namespace gcs::cli {
namespace {

struct Purpose {
    const char* name;
    /// Each has a sign of its own, so that the chart can be read without colour.
    char sign;
    Style style;
};

constexpr auto purposes = std::to_array<Purpose>({{"message", '#', Style::green},
                                                  {"phone", '@', Style::cyan},
                                                  {"plain", '=', Style::bold},
                                                  {"membership", '+', Style::yellow},
                                                  {"repair", 'x', Style::red},
                                                  {"heartbeat", '.', Style::plain},
                                                  {"self_test", '?', Style::faint}});

using Counts = std::map<std::string, std::int64_t>;

std::int64_t total_of(const Counts& counts) {
    std::int64_t total = 0;
    for (const auto& [purpose, count] : counts) {
        total += count;
    }
    return total;
}

std::string bar_of(Counts counts, std::int64_t sms_per_sign) {
    std::string bar;
    for (const auto& [name, sign, style] : purposes) {
        const auto length =
            static_cast<std::size_t>((counts[name] + sms_per_sign - 1) / sms_per_sign);
        bar += length > 0 ? styled(std::string(length, sign), style) : "";
    }
    return bar;
}

std::string spent_of(const Json& modem, const char* count, const char* limit) {
    return field(modem, count) + (field(modem, limit).empty() ? "" : "/" + field(modem, limit));
}

void print_lines(std::string_view text) {
    for (const auto& line : std::views::split(text, '\n')) {
        fmt::print("{}\n", styled(std::string(line.begin(), line.end())));
    }
}

} // namespace

std::string describe_network(const Json& modem) {
    const std::string text =
        fmt::format("{} {}{}", field(modem, "operator"), field(modem, "technology"),
                    field(modem, "registration") == "roaming" ? ", roaming" : "");
    return std::string(trim(text, " ,"));
}

void show_status(const Json& status) {
    const Json& node = status.at("node");
    fmt::print("node   {}\nid     {}\nkey    {}\nqueue  {}\ngcsd   {}\n",
               styled(field(node, "name"), Style::bold), field(node, "id"), field(node, "key"),
               field(status, "queue") +
                   (status.at("connected") == true ? "" : ", held: no connection"),
               field(status, "version"));
    std::vector<Row> rows;
    std::vector<std::string> notes;
    if (status.contains("ip")) {
        const Json& ip = status.at("ip");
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
    if (status.contains("store_failure")) {
        notes.push_back(field(status, "store_failure"));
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

void show_usage(const Json& result) {
    std::map<std::string, Counts> by_day;
    Counts in_all;
    for (const Json& row : result.at("usage")) {
        by_day[row.at("date")][row.at("purpose")] += row.at("sms").get<std::int64_t>();
        in_all[row.at("purpose")] += row.at("sms").get<std::int64_t>();
    }
    if (by_day.empty()) {
        fmt::print("No SMS have been sent in that time.\n");
        return;
    }
    constexpr std::int64_t longest_bar = 54;
    const std::int64_t most =
        std::ranges::max(std::views::values(by_day) | std::views::transform(total_of));
    const std::int64_t sms_per_sign = (most + longest_bar - 1) / longest_bar;
    for (const auto& [date, counts] : by_day) {
        fmt::print("{} {:>5}  {}\n", date, total_of(counts), bar_of(counts, sms_per_sign));
    }
    fmt::print("\n{:<10} {:>5}\n", "in all", total_of(in_all));
    for (const auto& [name, sign, style] : purposes) {
        if (in_all.contains(name)) {
            fmt::print("{:<10} {:>5}  {}\n", name, in_all.at(name), styled({&sign, 1}, style));
        }
    }
}

void show_queue(const Json& result) {
    std::vector<Row> rows;
    for (const Json& item : result.at("items")) {
        std::vector<std::string> notes;
        for (const char* flag : {"urgent", "begun"}) {
            if (item.at(flag) == true) {
                notes.emplace_back(flag);
            }
        }
        if (item.contains("modem")) {
            notes.push_back("only by " + field(item, "modem"));
        }
        if (item.contains("failures")) {
            notes.push_back(
                fmt::format("failures: {} ({})", field(item, "failures"), field(item, "reason")));
        }
        const bool is_plain = item.contains("to");
        rows.push_back(
            {{field(item, "id")},
             {is_plain ? field(item, "to") : '[' + field(item, "group") + ']'},
             {is_plain ? field(item, "parts") + " SMS" : field(item, "recipients") + " to go"},
             {fmt::format("{}", fmt::join(notes, ", "))}});
    }
    if (rows.empty()) {
        fmt::print("No message is waiting to leave.\n");
    } else {
        print_table({"ID", "TO", "SIZE", ""}, rows);
    }
}

void show_cancelled(const Json& result) {
    fmt::print("Cancelled: {}.\n", result.at("cancelled").size());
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
