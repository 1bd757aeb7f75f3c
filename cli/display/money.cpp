#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <ranges>

namespace gcs::cli {
namespace {

struct Purpose {
    const char* name;
    /// Each purpose has a sign of its own, so that the chart can be read without colour.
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
    return sum_of(counts, [](const auto& row) -> std::int64_t { return row.second; });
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

/// As much of a queued text as fits a table.
std::string start_of_text(const Json& item) {
    constexpr std::size_t most_shown = 40;
    const std::u32string text = decode_utf8(on_one_line(field(item, "text")));
    const std::vector<std::u32string_view> characters = graphemes(text);
    std::string start;
    for (const std::u32string_view character : characters | std::views::take(most_shown)) {
        start += encode_utf8(character);
    }
    return start + (characters.size() > most_shown || item.contains("shortened") ? "..." : "");
}

} // namespace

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
             {is_plain ? contact_at(item, "to") : '[' + field(item, "group") + ']'},
             {is_plain ? field(item, "parts") + " SMS" : field(item, "recipients_left") + " to go"},
             {item.contains("age") ? roughly(checked(parse_duration(field(item, "age")))) : ""},
             {start_of_text(item)},
             {fmt::format("{}", fmt::join(notes, ", "))}});
    }
    if (rows.empty()) {
        fmt::print("No message is waiting to leave.\n");
    } else {
        print_table({"ID", "TO", "SIZE", "AGE", "TEXT", ""}, rows);
    }
}

void show_cancelled(const Json& result) {
    fmt::print("Cancelled: {}.\n", result.at("cancelled").size());
}

} // namespace gcs::cli
