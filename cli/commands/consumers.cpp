#include "cli/commands/consumers.hpp"

#include "cli/client/program.hpp"
#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "common/unicode.hpp"

#include <span>
#include <thread>

namespace gcs::cli {
namespace {

constexpr Duration first_pause = 250ms;
constexpr Duration longest_pause = 1min;

void warn(std::string_view message) {
    std::fputs(fmt::format("gcsctl: {}\n", printable(message)).c_str(), stderr);
}

void show_place(const Json& result) {
    fmt::print("It goes on after event {}.\n", field(result, "seq"));
}

bool is_consumer(const std::string& socket, const std::string& name) {
    const Json list = Client(socket).call("consumer.list");
    return contains(list.at("consumers").get_ref<const Json::array_t&>(), name,
                    [](const Json& any) { return field(any, "name"); });
}

/// Each round asks the daemon where the consumer stands, and fetches one event. So no backlog
/// piles up here, and a skip by the operator or a restart of the daemon needs no case of its own.
class Handler {
public:
    /// Throws Failure if the daemon is not there, or refuses the name or the filter.
    Handler(const Arguments& arguments, Program program)
        : socket_(arguments.socket), subscription_(arguments.parameters),
          program_(std::move(program)) {
        Json start{{"consumer", subscription_.at("consumer")}};
        if (subscription_.contains("after") && !is_consumer(socket_, field(start, "consumer"))) {
            start["seq"] = subscription_.at("after");
        }
        subscription_.erase("after");
        // Subscribing comes first, so that a filter that is refused leaves no consumer behind.
        const Json kept = Client(socket_).call("events.subscribe", subscription_);
        if (start.contains("seq") && start.at("seq") == 0) {
            // A new consumer has not missed what was gone before it came.
            start["seq"] = kept.value<std::int64_t>("missed", 0);
        }
        Client(socket_).call("events.ack", start);
    }

    [[noreturn]] void run() {
        for (;;) {
            try {
                if (const std::optional<Json> event = fetch()) {
                    handle(*event);
                }
            } catch (const Failure& failure) {
                warn(
                    fmt::format("{}; trying again in {}", failure.what(), format_duration(pause_)));
                std::this_thread::sleep_for(pause_);
                pause_ = std::min(2 * pause_, longest_pause);
            }
        }
    }

private:
    /// Acknowledges `done_`, if it is set, and returns the consumer's position.
    std::int64_t acknowledge(Client& client) {
        Json place{{"consumer", subscription_.at("consumer")}};
        if (done_ > 0) {
            place["seq"] = done_;
        }
        const Json result = client.call("events.ack", place);
        done_ = 0;
        return result.at("seq");
    }

    /// Waits for the next event. Nothing if the consumer must first be moved past missed events.
    std::optional<Json> fetch() {
        Client client(socket_);
        const std::int64_t position = acknowledge(client);
        if (std::exchange(position_, position) != position) {
            pause_ = first_pause;
        }
        Json query = subscription_;
        query.erase("consumer");
        query.update({{"after", position}, {"limit", 1}});
        const Json page = client.call("events.list", query);
        if (const std::int64_t missed = report_missed(page, position); missed > 0) {
            done_ = position + missed;
            return std::nullopt;
        }
        if (!page.at("events").empty()) {
            return std::make_optional(page.at("events").front());
        }
        // Subscribe only without a backlog, or the daemon would push all of it for each event.
        client.call("events.subscribe", subscription_);
        pause_ = first_pause;
        return std::make_optional(client.next_event());
    }

    void handle(const Json& event) {
        // Signals wait until the acknowledgement is stored, or a stop would repeat the event.
        HeldSignals signals;
        const std::int64_t seq = event.at("seq");
        const Result<void> outcome = program_.run(json_line(event), signals);
        if (!outcome) {
            const std::string fault = fmt::format(
                "event {0}: {1} {2} ('gcsctl consumer skip {3} {0}' passes over it)", seq,
                program_.name(), outcome.error(), field(subscription_, "consumer"));
            if (signals.is_stopping()) {
                warn(fault);
            }
            throw Failure(Exit::failed, fault);
        }
        done_ = seq;
        Client client(socket_);
        acknowledge(client);
    }

    std::string socket_;
    Json subscription_;
    Program program_;
    /// The seq of an event that is dealt with but not yet acknowledged. Otherwise 0.
    std::int64_t done_ = 0;
    std::int64_t position_ = 0;
    Duration pause_ = first_pause;
};

} // namespace

int take_program_arguments(HandlerOptions& options, int count, char** words) {
    const std::span all(words, static_cast<std::size_t>(count));
    const auto option = std::ranges::find_if(
        all, [](std::string_view word) { return word == "--exec" || word.starts_with("--exec="); });
    const auto dashes = std::find(option, all.end(), std::string_view("--"));
    // After an earlier `--`, the word "--exec" is no option but a text.
    if (dashes == all.end() || std::find(all.begin(), option, std::string_view("--")) != option) {
        return count;
    }
    options.arguments.assign(dashes + 1, all.end());
    return static_cast<int>(dashes - all.begin());
}

void handle_events(const Arguments& arguments, const HandlerOptions& options) {
    if (!arguments.parameters.contains("consumer")) {
        throw Failure(Exit::wrong_usage, "--exec needs --consumer NAME");
    }
    const Duration timeout = parse_timeout(options.timeout);
    Handler handler(arguments, Program(options.program.value(), options.arguments, timeout));
    warn_of_unknown_group(arguments, "; the program's own arguments go after --");
    handler.run();
}

void warn_of_unknown_group(const Arguments& arguments, std::string_view advice) {
    if (arguments.parameters.contains("group")) {
        try {
            Client(arguments.socket).call("group.show", {{"group", arguments.parameters["group"]}});
        } catch (const Failure& failure) {
            warn(fmt::format("{}{}", failure.what(), advice));
        }
    }
}

void skip_events(Arguments& arguments) {

    const std::string name = field(arguments.parameters, "consumer");
    // For a mistyped name, the daemon would make a new consumer and leave the real one where it is.
    if (!is_consumer(arguments.socket, name)) {
        fail("there is no consumer '{}'", name);
    }
    calling("events.ack", show_place)(arguments);
}

std::int64_t report_missed(const Json& result, std::int64_t after) {
    const auto missed = result.value<std::int64_t>("missed", 0);
    if (missed > 0) {
        warn(fmt::format("events {} to {} are no longer kept, so any that were wanted are missed",
                         after + 1, after + missed));
    }
    return missed;
}

void show_consumers(const Json& result) {
    std::vector<Row> rows;
    for (const Json& consumer : result.at("consumers")) {
        rows.push_back(
            {{field(consumer, "name")},
             {field(consumer, "seq")},
             {field(consumer, "lag"), consumer.at("lag") == 0 ? Style::green : Style::yellow}});
    }
    print_table({"CONSUMER", "ACKNOWLEDGED", "LAG"}, rows);
}

} // namespace gcs::cli
