#include "cli/commands/actions.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "cli/terminal/dialogue.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>
#include <unistd.h>

namespace gcs::cli {
namespace {

/// From this many SMS on, at once or each day, a call is dear: a quarter of a day's default budget.
constexpr std::int64_t dear = 50;

std::string describe_price(const Json& price) {
    const auto here = price.value("sms", price.value("parts", std::int64_t()));
    const auto in_all = price.value("group_sms", here);
    std::string text = fmt::format("This costs about {} SMS", in_all);
    text += in_all != here ? fmt::format(" in the whole group, {} of them here.", here) : ".";
    if (price.contains("heartbeats_a_day")) {
        text += fmt::format(" Its heartbeat then costs each member up to {} SMS a day.",
                            field(price, "heartbeats_a_day"));
    }
    return text;
}

bool is_dear(const Json& price) {
    return std::ranges::any_of(
        std::array{"sms", "parts", "group_sms", "heartbeats_a_day"},
        [&price](const char* name) { return price.value(name, std::int64_t()) >= dear; });
}

void invite(const Arguments& arguments, const std::string& method) {
    Client client(arguments.socket);
    if (arguments.parameters.contains("dry_run")) {
        const Json price = client.call(method, arguments.parameters);
        arguments.json ? print_json(price) : fmt::print("{}\n", describe_price(price));
        return;
    }
    const Json price = agree_on_price(client, arguments, method);
    const std::string obstacle =
        find_obstacle(client.call("status"), price.at("sms"), Json::object());
    (arguments.json ? print_json : show_group)(client.call(method, arguments.parameters));
    if (!obstacle.empty()) {
        flush_output();
        tell(obstacle);
    }
}

} // namespace

void agree_if_dear(const Json& price, const Arguments& arguments) {
    if (!is_dear(price)) {
        return;
    }
    tell(describe_price(price));
    if (!arguments.is_agreed && ::isatty(STDIN_FILENO) != 0 &&
        !fold(ask("Go on? [y/N]")).starts_with('y')) {
        fail("nothing has been sent");
    }
}

Json agree_on_price(Client& client, const Arguments& arguments, const std::string& method) {
    Json parameters = arguments.parameters;
    parameters["dry_run"] = true;
    Json price = client.call(method, parameters);
    // The node's own heartbeat is no news.
    if (!parameters.contains("heartbeat")) {
        price.erase("heartbeats_a_day");
    }
    // A price with an id is the answer to an earlier call with that key, and nothing more is spent.
    if (price.value("id", Json()).is_null()) {
        agree_if_dear(price, arguments);
    }
    return price;
}

std::string find_obstacle(const Json& status, std::int64_t sms, const Json& parameters) {
    auto modems = status.at("modems").get<std::vector<Json>>();
    if (parameters.contains("modem")) {
        std::erase_if(modems, [&](const Json& modem) {
            return fold(field(modem, "name")) != fold(field(parameters, "modem"));
        });
    }
    if (sms == 0 || modems.empty()) {
        return "";
    }
    const Json first = modems.front();
    std::erase_if(modems, [](const Json& modem) { return modem.at("state") != "ready"; });
    if (modems.empty()) {
        return fmt::format("It cannot leave now: the modem '{}' is {}{}.", field(first, "name"),
                           field(first, "state"),
                           first.contains("detail") ? ": " + field(first, "detail") : "");
    }
    if (parameters.contains("group") && status.at("connected") == false) {
        return "It cannot leave now: this node has no connection; see 'gcsctl doctor'.";
    }
    const bool is_urgent = parameters.contains("urgent");
    std::int64_t left = 0;
    for (const Json& modem : modems) {
        if (!modem.contains("sms_left")) {
            return "";
        }
        left += modem.at(is_urgent ? "sms_left_for_urgent" : "sms_left_for_messages")
                    .get<std::int64_t>();
    }
    const std::int64_t ahead = is_urgent ? 0 : status.at("queue").get<std::int64_t>();
    if (sms + ahead <= left) {
        return "";
    }
    return fmt::format("It {}: the budget has {} SMS left for {} messages{}, and is renewed in {}.",
                       sms > left ? "cannot leave in full now" : "may have to wait", left,
                       is_urgent ? "urgent" : "ordinary",
                       ahead > 0 ? fmt::format(", with {} in the queue", ahead) : "",
                       field(modems.front(), "renews_in"));
}

void add_phone(Arguments& arguments) {
    const auto show_price = [](const Json& price) { fmt::print("{}\n", describe_price(price)); };
    calling("group.add_phone",
            arguments.parameters.contains("dry_run") ? +show_price : show_group)(arguments);
}

Command inviting(const std::string& method) {
    return [method](const Arguments& arguments) { invite(arguments, method); };
}

} // namespace gcs::cli
