#include "cli/commands/actions.hpp"

#include "cli/display/display.hpp"
#include "cli/display/receipts.hpp"
#include "cli/terminal/dialogue.hpp"
#include "cli/terminal/screen.hpp"
#include "common/bytes.hpp"

#include <fmt/core.h>

namespace gcs::cli {
namespace {

std::string text_of(const Arguments& arguments) {
    if (arguments.text.value_or("-") != "-") {
        return *arguments.text;
    }
    std::string text = read_text();
    // The line end that echo adds is not part of the message.
    if (text.ends_with('\n')) {
        text.resize(text.size() - (text.ends_with("\r\n") ? 2 : 1));
    }
    return text;
}

/// A line of progress that changes in place on a terminal. Elsewhere, each change is a new line.
class ChangingLine {
public:
    void show(const Paragraph& text) {
        if (has_screen()) {
            if (!entry_ || !screen_.amend(*entry_, text)) {
                entry_ = screen_.add(text);
            }
            screen_.draw({});
        } else if (lay_out(text) != printed_) {
            printed_ = lay_out(text);
            print(text);
            flush_output();
        }
    }

private:
    Screen screen_;
    std::optional<EntryId> entry_;
    std::vector<std::string> printed_;
};

/// Follows one message until its fate is known. It only listens, and so costs no SMS.
class Progress {
public:
    Progress(Client& client, std::string id, bool is_shown)
        : client_(client), id_(std::move(id)), is_shown_(is_shown) {}

    /// Returns false if the time is up first. The client must have subscribed before it sent.
    bool follow(Clock::time_point deadline) {
        while (!is_known_ || !receipts_.is_settled()) {
            const auto event = client_.next_event(deadline);
            if (!event) {
                return false;
            }
            if (event->at("type") == "view" ? is_known_ : event->at("id") == id_) {
                look();
            }
        }
        return true;
    }

    void look() {
        status_ = client_.call("message.status", {{"id", id_}});
        is_known_ = true;
        receipts_ = Receipts();
        receipts_.fill_in(status_);
        if (is_shown_) {
            line_.show({receipts_.summary(), "  "});
        }
    }

    const Receipts& receipts() const { return receipts_; }
    Json recipients() const { return status_.value("recipients", Json::array()); }

private:
    Client& client_;
    std::string id_;
    bool is_shown_;
    bool is_known_ = false;
    Json status_ = Json::object();
    Receipts receipts_;
    ChangingLine line_;
};

bool is_alone(const Json& group) {
    return group.at("dropped").empty() && count_members(group) <= 1;
}

/// Agrees on the price, and returns what the user should know once the message is queued.
std::string prepare(Client& client, const Arguments& arguments, const std::string& method) {
    const Json& parameters = arguments.parameters;
    const Json price = agree_on_price(client, arguments, method);
    if (!price.at("id").is_null()) {
        return "";
    }
    const auto sms = price.value("sms", price.value("parts", std::int64_t()));
    if (sms == 0 && is_alone(client.call("group.show", {{"group", parameters.at("group")}}))) {
        return "It has no recipient: this node is the group's only member.";
    }
    return find_obstacle(client.call("status"), sms, parameters);
}

void remark(const std::string& sentence) {
    flush_output();
    if (!sentence.empty()) {
        tell(sentence);
    }
}

void send_and_wait(const Arguments& arguments, const std::string& method, Display display) {
    const Duration patience = parse_timeout(arguments.timeout);
    Client client(arguments.socket);
    const std::string warning = prepare(client, arguments, method);
    client.call("events.subscribe", {{"types", Json::array({"delivery", "view", "message"})}});
    Json result = client.call(method, arguments.parameters);
    const std::string id = result.at("id");
    if (!arguments.json) {
        display(result);
    }
    remark(warning);
    Progress progress(client, id, !arguments.json);
    // A plain SMS has no status before its first event; a repeated key may have had its last.
    if (method == "group.send") {
        progress.look();
    }
    const bool is_settled = progress.follow(Clock::now() + patience);
    if (arguments.json) {
        result["recipients"] = progress.recipients();
        print_json(result);
    }
    flush_output();
    if (!is_settled) {
        fail("no word that it has arrived after {}, though it "
             "still may; see: gcsctl receipts {}",
             arguments.timeout, id);
    }
    if (progress.receipts().is_ordered()) {
        return;
    }
    if (progress.receipts().is_empty()) {
        throw Failure(Exit::failed, result.contains("in_view")
                                        ? "nobody has it: this node is alone in its view"
                                        : "nobody has it: there is no other member to send it to");
    }
    if (!progress.receipts().has_everybody()) {
        fail("it is not known to have reached everybody");
    }
}

void send(const Arguments& arguments, const std::string& method, Display display) {
    const bool is_dry_run = arguments.parameters.contains("dry_run");
    if (arguments.wait && !is_dry_run) {
        send_and_wait(arguments, method, display);
        return;
    }
    Client client(arguments.socket);
    const std::string warning = is_dry_run ? "" : prepare(client, arguments, method);
    (arguments.json ? print_json : display)(client.call(method, arguments.parameters));
    remark(warning);
}

} // namespace

void send_sms(Arguments& arguments) {
    arguments.parameters["text"] = text_of(arguments);
    send(arguments, "sms.send", show_sms_queued);
}

void add_content(Arguments& arguments) {
    if (arguments.data_file) {
        arguments.parameters["data"] = to_base64(to_bytes(read_input(*arguments.data_file)));
    } else {
        arguments.parameters["text"] = text_of(arguments);
    }
}

void send_message(Arguments& arguments) {
    add_content(arguments);
    send(arguments, "group.send", show_message_queued);
}

} // namespace gcs::cli
