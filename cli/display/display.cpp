#include "cli/display/display.hpp"

#include "cli/display/fields.hpp"
#include "cli/display/names.hpp"
#include "common/unicode.hpp"

namespace gcs::cli {
namespace {

void show_queued(const Json& result, const std::string& cost) {
    if (result.at("id").is_null()) {
        fmt::print("This would cost {}.\n", cost);
    } else {
        fmt::print("Queued as {}: {}.\n", field(result, "id"), cost);
    }
}

std::string answer_of(const Json& recipient) {
    const Json answer = recipient.value("answer", Json::object());
    if (answer.empty()) {
        return "";
    }
    return (recipient.contains("reason") ? "; answered " : "answered ") +
           (answer.contains("text") ? excerpt(field(answer, "text"), 48) : "with data");
}

std::string name_of_recipient(const Json& recipient) {
    if (const Json member = recipient.value("member", Json::object());
        !field(member, "name").empty()) {
        return name_of(member);
    }
    return recipient.contains("contact") ? delimited(field(recipient, "contact")) : "-";
}

} // namespace

std::string json_line(const Json& json) {
    std::string line;
    for (const char32_t character : decode_utf8(json.dump())) {
        // JSON lets C1 controls and direction marks through. Our escapes are JSON's up to U+FFFF.
        constexpr char32_t last_with_four_digits = 0xFFFF;
        const std::string text = encode_utf8({&character, 1});
        line += character > U'~' && character <= last_with_four_digits ? printable(text) : text;
    }
    return line + '\n';
}

void print_json(const Json& json) {
    fmt::print("{}", json_line(json));
}

void show_ticket(const Json& result) {
    fmt::print("{}\n", field(result, "ticket"));
}

void show_peers(const Json& result) {
    std::vector<Row> rows;
    for (const Json& peer : result.at("peers")) {
        rows.push_back({{name_of(peer)},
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
    show_queued(result, field(result, "parts") + " SMS");
}

void show_message_queued(const Json& result) {
    if (result.contains("in_view")) {
        show_sent_in_view(result);
        return;
    }
    const std::string cost =
        field(result, "sms") + " SMS" +
        (result.contains("group_sms")
             ? fmt::format(" here, and {} in the whole group", field(result, "group_sms"))
             : "");
    show_queued(result, cost);
    if (result.contains("to")) {
        fmt::print("It is private, for {}.\n", styled(names_of(result.at("to"))));
    }
    if (result.value("left_out", 0) > 0) {
        fmt::print("It leaves out {} member(s): phones, and nodes with no number.\n",
                   field(result, "left_out"));
    }
}

void show_receipts(const Json& result) {
    if (result.contains("ordered")) {
        fmt::print("It {}.\n", result.at("ordered") == true ? "has its place in the order"
                                                            : "waits for its place in the order");
    }
    std::vector<Row> rows;
    for (const Json& recipient : result.at("recipients")) {
        rows.push_back({{name_of_recipient(recipient)},
                        {field(recipient, "to")},
                        state_cell(field(recipient, "state")),
                        {field(recipient, "reason") + answer_of(recipient)}});
    }
    if (!rows.empty() || !result.contains("ordered")) {
        print_table({"NAME", "ADDRESS", "STATE", ""}, rows);
    }
    const Json& all = result.at("recipients");
    if (const auto answered = std::count_if(
            all.begin(), all.end(), [](const Json& any) { return any.contains("answered"); });
        answered > 0) {
        fmt::print("{} of {} {} answered.\n", answered, rows.size(),
                   answered == 1 ? "has" : "have");
    }
}

void show_away(const Json& result) {
    fmt::print("The groups are being told: away for {}.\n", field(result, "duration"));
}

void show_nothing(const Json&) {}

} // namespace gcs::cli
