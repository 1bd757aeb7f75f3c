#include "cli/commands/commands.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "common/files.hpp"
#include "common/phone_number.hpp"
#include "common/ranges.hpp"
#include "common/text.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <thread>

namespace gcs::cli {

Command calling(std::string method, Display display) {
    return [method = std::move(method), display](const Arguments& arguments) {
        const Json result = Client(arguments.socket).call(method, arguments.parameters);
        (arguments.json ? print_json : display)(result);
    };
}

void add_words(Arguments& arguments, const std::vector<std::string>& words, bool ends_options) {
    if (words.empty()) {
        return;
    }
    for (const std::string& word : words) {
        const bool is_option = word.starts_with('-') &&
                               word.find_first_not_of('-') != std::string::npos &&
                               word.find_first_of("0123456789") != 1;
        if ((is_option && !ends_options) || !arguments.text) {
            throw Failure(
                Exit::wrong_usage,
                fmt::format("'{}' is no option here; see --help, or put the whole text in "
                            "quotes",
                            word));
        }
    }
    // With its spaces outside quotes, "07700 900123" would text a short code.
    constexpr std::size_t usual_length = 11;
    const auto start = dialled_form(field(arguments.parameters, "to"));
    if (start && !start->empty() && trim(*start, "+").size() < usual_length &&
        !dialled_form(*arguments.text).value_or("").empty()) {
        throw Failure(Exit::wrong_usage,
                      fmt::format("'{}' could be part of the number or of the text: put the one "
                                  "that has spaces in quotes",
                                  *arguments.text));
    }
    *arguments.text += fmt::format(" {}", fmt::join(words, " "));
}

Duration parse_timeout(std::string_view typed) {
    const Result<Duration> timeout = parse_duration(typed);
    if (!timeout || *timeout == Duration()) {
        throw Failure(Exit::wrong_usage,
                      "--timeout: " + (timeout ? "must be longer than nothing" : timeout.error()));
    }
    return *timeout;
}

std::string read_input(const std::string& file) {
    const auto bytes = file == "-" ? read_to_end(STDIN_FILENO, "the input", most_input)
                                   : read_file(file, most_input);
    if (!bytes) {
        const bool is_too_long = bytes.error().ends_with(fmt::format("{} bytes", most_input));
        fail("{}{}", bytes.error(), is_too_long ? "; a group message holds up to 4096 bytes" : "");
    }
    return *bytes;
}

std::string read_text() {
    const auto text = text_of_file(read_input("-"));
    // UTF-16 without its byte-order mark would pass for UTF-8 with a NUL in every other place.
    if (!text || !is_utf8(*text) || text->find('\0') != std::string::npos) {
        fail("the input is not UTF-8 text: convert it with iconv, or send it "
             "to a group with --data");
    }
    return *text;
}

void print_status(Arguments& arguments) {
    Client client(arguments.socket);
    const Json status = client.call("status");
    if (arguments.json) {
        print_json(status);
        return;
    }
    show_status(status);
    show_pending(client.call("group.list").at("groups"), client.call("peer.list").at("peers"));
}

void join_group(Arguments& arguments) {
    Json& parameters = arguments.parameters;
    if (!parameters.contains("via")) {
        const std::string word = parameters.at("group");
        parameters.erase("group");
        parameters["ticket"] = word == "-" ? read_text() : word;
    }
    calling("group.join", show_group)(arguments);
}

void move_member(Arguments& arguments) {
    if (arguments.parameters.contains("to") == arguments.parameters.contains("cancel")) {
        throw Failure(Exit::wrong_usage, "give either --to or --cancel");
    }
    if (arguments.data_file) {
        arguments.parameters["data"] = to_base64(to_bytes(read_input(*arguments.data_file)));
    }
    calling("group.move", show_group)(arguments);
}

void go_away(Arguments& arguments) {
    calling("away", show_away)(arguments);
    for (Client client(arguments.socket); arguments.wait;) {
        const Json status = client.call("status");
        if (status.at("queue") == 0) {
            return;
        }
        const auto& modems = status.at("modems").get_ref<const Json::array_t&>();
        const bool has_messages = !client.call("queue.list").at("items").empty();
        if (!modems.empty() && std::ranges::all_of(modems, [has_messages](const Json& modem) {
                return modem.at("budget") == "spent" ||
                       (modem.at("budget") == "held" && has_messages);
            })) {
            fail("the SMS budget is spent, so the queue cannot leave");
        }
        if (status.at("connected") == false) {
            fail("this node is not connected, so its queue cannot leave");
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(200));
    }
}

void pass_through(Arguments& arguments) {
    const Json result = Client(arguments.socket).call("modem.at", arguments.parameters);
    (arguments.json ? print_json : show_at)(result);
    if (result.at("ok") == false) {
        std::fflush(stdout);
        fail("the modem has refused the command");
    }
}

void cancel(Arguments& arguments) {
    if (arguments.parameters.contains("id") == arguments.parameters.contains("all")) {
        throw Failure(Exit::wrong_usage, "give either an id or --all");
    }
    calling("queue.cancel", show_cancelled)(arguments);
}

std::vector<std::string> group_names(const Arguments& arguments) {
    return collect(Client(arguments.socket).call("group.list").at("groups"),
                   [](const Json& group) -> std::string { return group.at("group"); });
}

std::vector<std::string> contact_names(const Arguments& arguments) {
    return collect(Client(arguments.socket).call("contact.list").at("contacts"),
                   [](const Json& contact) { return field(contact, "name"); });
}

} // namespace gcs::cli
