#include "cli/chat/slash_commands.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "common/number_list.hpp"
#include "common/phone_number.hpp"
#include "common/spelling.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <ranges>

namespace gcs::cli::chat {
namespace {

using enum Order::Kind;

std::vector<Row> list_members(const Json& group) {
    std::vector<Row> rows;
    const auto add = [&rows](const Json& member, const std::string& status, const Cell& heard) {
        rows.push_back({{name_of(member) +
                         (member.contains("role") ? " (" + field(member, "role") + ")" : "")},
                        {field(member, "address")},
                        state_cell(status),
                        heard,
                        key_cell(member)});
    };
    for (const Json& member : sorted_members(group)) {
        add(member, member_status(member),
            is_phone(member) ? Cell{"via " + name_of(member.at("via"))} : heard_cell(member));
    }
    for (const Json& node : group.at("dropped")) {
        add(node, "dropped", {});
    }
    for (const Json& node : group.at("requests")) {
        add(node, "asking", {});
    }
    append(rows, invitation_rows(group));
    return tabulate({"NAME", "ADDRESS", "STATUS", "HEARD", "KEY"}, rows);
}

std::vector<Row> list_invited(const Json& group) {
    const auto numbers = group.at("invited").get<std::vector<std::string>>();
    return {Row{
        {fmt::format("Invited, and yet to answer: {}",
                     numbers.empty() ? "nobody" : fmt::format("{}", fmt::join(numbers, ", ")))}}};
}

Json read_numbers(std::string_view words) {
    const std::vector<std::string> numbers = split_numbers(words);
    return numbers.empty() ? Json() : Json{{"numbers", numbers}};
}

/// Reads a contact's name, or splits "NUMBER NAME". The number takes every word that could be part
/// of one, except the last.
Json read_phone(std::string_view words) {
    constexpr std::size_t usual_length = 12;
    if (!words.empty() && !dialled_form(words.substr(0, words.find(' ')))) {
        return {{"number", words}};
    }
    std::size_t end = 0;
    for (auto next = words.find(' ');
         next != std::string_view::npos && dialled_form(words.substr(0, next));
         next = words.find(' ', next + 1)) {
        end = next;
    }
    if (end == 0) {
        return {};
    }
    // A wrong guess would invite a stranger.
    if (const std::size_t first_end = words.find(' ');
        first_end < end &&
        dialled_form(words.substr(0, first_end)).value().size() >= usual_length) {
        fail("the digits after the number could be part of it or of the name");
    }
    return {{"number", words.substr(0, end)}, {"name", trim(words.substr(end))}};
}

Json read_member(std::string_view words) {
    return words.empty() ? Json() : Json{{"member", words}};
}

Json read_message_to_all(std::string_view words) {
    return words.empty() ? Json() : Json{{"text", words}, {"all", true}};
}

/// Splits "MEMBER TEXT". A name with spaces stands in quotes, and commas separate several names.
Json read_private_message(std::string_view words) {
    const bool is_quoted = words.starts_with('"');
    const std::size_t end = is_quoted ? words.find('"', 1) : words.find_first_of(" \t\n");
    if (end == std::string_view::npos || trim(words.substr(end + 1)).empty()) {
        return {};
    }
    const std::string_view names = trim(words.substr(0, end), "\"@:,");
    Json to = Json::array();
    for (const auto name : std::views::split(names, is_quoted ? '"' : ',')) {
        to.push_back(std::string(name.begin(), name.end()));
    }
    return {{"to", to}, {"text", trim(words.substr(end + 1))}};
}

Json read_nothing(std::string_view words) {
    return words.empty() ? Json::object() : Json();
}

struct SlashCommand {
    std::string_view name;
    const char* arguments;
    const char* purpose;
    /// Gives the parameters, or null if the words do not fit.
    Json (*read)(std::string_view words);
    Order::Kind kind;
    const char* method = "";
    decltype(Order::answer) answer = nullptr;

    std::string usage() const { return std::string(trim(fmt::format("{} {}", name, arguments))); }
};

constexpr auto commands = std::to_array<SlashCommand>(
    {{"/who", "", "list the members", read_nothing, call, "group.show", list_members},
     {"/invite", "NUMBER...", "invite nodes that run gcsd", read_numbers, call, "group.invite",
      list_invited},
     {"/phone", "NUMBER NAME", "invite an ordinary phone, unencrypted", read_phone, call,
      "group.add_phone", list_invited},
     {"/approve", "MEMBER", "let in a node that asks to join", read_member, call, "group.approve"},
     {"/msg", "MEMBER TEXT", "write to one member in private", read_private_message, send,
      "group.send"},
     {"/all", "TEXT", "write to all of a nearby group, by SMS if need be", read_message_to_all,
      send, "group.send"},
     {"/receipts", "", "name all who have your last message", read_nothing, receipts},
     {"/leave", "", "leave the group, and end the chat", read_nothing, leave, "group.leave"},
     {"/quit", "", "end the chat and stay a member; also Ctrl-D", read_nothing, quit},
     {"/help", "", "show this", read_nothing, help}});

} // namespace

std::optional<std::string> message_in(std::string_view line) {
    const std::string_view words = trim(line);
    if (words.starts_with("//")) {
        return std::string(words.substr(1));
    }
    if (words.empty() || words.starts_with('/')) {
        return std::nullopt;
    }
    return std::string(trim(line, "\r\n"));
}

Order parse_line(std::string_view line) {
    // Lines of UTF-16 would pass for UTF-8, but for their NULs.
    if (!is_utf8(line) || line.find('\0') != std::string_view::npos) {
        fail("it is not UTF-8");
    }
    if (const auto text = message_in(line)) {
        return {send, "group.send", {{"text", *text}}};
    }
    line = trim(line);
    if (line.empty()) {
        return {};
    }
    const std::string_view name = line.substr(0, line.find_first_of(" \t\n"));
    const auto* const command = std::ranges::find(commands, fold(name), &SlashCommand::name);
    if (command == commands.end()) {
        fail("there is no such command, and // sends a line that begins "
             "with /; {}",
             suggestion(name, collect<std::string_view>(commands, &SlashCommand::name)));
    }
    const Json parameters = command->read(trim(line.substr(name.size())));
    if (parameters.is_null()) {
        fail("type {}", command->usage());
    }
    return {command->kind, command->method, parameters, command->answer};
}

std::vector<Row> help_lines() {
    auto rows = collect(commands, [](const SlashCommand& command) {
        return Row{{command.usage(), Style::bold}, {command.purpose}};
    });
    rows.push_back({{"//TEXT", Style::bold}, {"send a message that begins with /"}});
    rows.push_back({{"Alt-Enter", Style::bold}, {"begin another line of the same message"}});
    return tabulate({"TYPE", "TO"}, rows);
}

} // namespace gcs::cli::chat
