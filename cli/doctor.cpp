#include "cli/doctor.hpp"

#include "cli/diagnosis.hpp"
#include "cli/fields.hpp"
#include "common/time.hpp"

#include <random>
#include <thread>

namespace gcs::cli {
namespace {

using namespace std::chrono_literals;
using enum Finding::Verdict;

constexpr Duration start_time = 15s;

/// Returns false if the time has run out first.
bool wait_until(Duration patience, const std::function<bool()>& condition) {
    const auto end = std::chrono::steady_clock::now() + patience;
    while (!condition()) {
        if (std::chrono::steady_clock::now() > end) {
            return false;
        }
        std::this_thread::sleep_for(100ms);
    }
    return true;
}

Json settled_status(Client& client) {
    Json status;
    wait_until(start_time, [&] {
        status = client.call("status", Json::object());
        return std::ranges::none_of(
            status.at("modems").get_ref<const Json::array_t&>(),
            [](const Json& modem) { return modem.at("state") == "starting"; });
    });
    return status;
}

/// One SMS from the modem to its own number, which tries sending, the number and receiving.
Finding test_round_trip(Client& client, const Json& modem, Duration patience) {
    const std::string text = fmt::format("gcsd self-test {}", std::random_device()());
    const Json latest = client.call("events.list", {{"last", 1}}).at("events");
    const Json since{{"after", latest.empty() ? Json(0) : latest.front().at("seq")},
                     {"types", {"sms", "delivery"}}};
    const Json sms = client.call("sms.send", {{"to", modem.at("number")},
                                              {"text", text},
                                              {"modem", modem.at("name")},
                                              {"urgent", true}});
    Finding finding{"self-test", failed, "the SMS has not left in time",
                    "See to the findings above."};
    wait_until(patience, [&] {
        const Json page = client.call("events.list", since);
        for (const Json& event : page.at("events")) {
            if (field(event, "text") == text) {
                finding = {"self-test", ok, "an SMS to its own number has come back"};
                return true;
            }
            if (field(event, "id") == field(sms, "id") && event.at("state") == "failed") {
                finding = {"self-test", failed, "the SMS has failed: " + field(event, "reason"),
                           "Check the credit, the number and the SMS centre."};
                return true;
            }
            if (field(event, "id") == field(sms, "id")) {
                finding = {"self-test", failed, "the SMS has left and not come back",
                           "Check 'number'. Some carriers deliver nothing to the sender's own: "
                           "then try from a phone."};
            }
        }
        return false;
    });
    // Or it would be paid for later, with nobody waiting.
    const Json queue = client.call("queue.list", Json::object());
    for (const Json& item : queue.at("items")) {
        if (item.at("id") == sms.at("id") && item.at("begun") == false) {
            client.call("queue.cancel", {{"id", sms.at("id")}});
        }
    }
    return finding;
}

Finding self_test(Client& client, const Json& modem, const DoctorOptions& options,
                  Duration patience) {
    if (!options.self_test) {
        return {"self-test", skipped, "it costs an SMS; ask for it with --self-test"};
    }
    if (modem.at("number").is_null() ||
        (modem.at("state") != "ready" && modem.at("state") != "paused")) {
        return {"self-test", skipped, "it needs a modem that is ready and knows its number"};
    }
    try {
        return test_round_trip(client, modem, patience);
    } catch (const Failure& refusal) {
        return {"self-test", failed, refusal.what()};
    }
}

class Report {
public:
    explicit Report(bool as_json) : as_json_(as_json) {}

    void add(const std::string& modem, const std::vector<Finding>& findings) {
        if (!as_json_ && !modem.empty()) {
            fmt::print("\n{}\n", styled("modem " + modem, Style::bold));
        }
        for (const auto& [check, verdict, text, advice] : findings) {
            const std::string word = std::array{"ok", "warning", "failed", "skipped"}.at(
                static_cast<std::size_t>(verdict));
            failures_ += verdict == failed ? 1 : 0;
            checks_.push_back({{"check", check},
                               {"modem", modem.empty() ? Json() : Json(modem)},
                               {"verdict", word},
                               {"finding", text},
                               {"advice", advice}});
            if (!as_json_) {
                const Style style = verdict == skipped ? Style::faint : state_cell(word).style;
                fmt::print("{} {}\n", styled(fmt::format("{:<8}", word), style),
                           text.empty() ? check : fmt::format("{:<14}{}", check, styled(text)));
                fmt::print("{}",
                           advice.empty() ? "" : fmt::format("{:<23}{}\n", "", styled(advice)));
            }
        }
    }

    /// Returns how many have failed.
    int finish() const {
        if (as_json_) {
            fmt::print("{}\n", Json{{"checks", checks_}, {"ok", failures_ == 0}}.dump());
        }
        std::fflush(stdout);
        return failures_;
    }

private:
    bool as_json_;
    Json checks_ = Json::array();
    int failures_ = 0;
};

} // namespace

void examine(const Arguments& arguments, const DoctorOptions& options) {
    const Duration patience = parse_timeout(options.patience);
    Report report(arguments.json);
    try {
        Client client(arguments.socket);
        const Json status = settled_status(client);
        report.add("", examine_daemon(status));
        for (const Json& modem : status.at("modems")) {
            std::vector<Finding> findings = examine_modem(modem);
            findings.push_back(self_test(client, modem, options, patience));
            report.add(modem.at("name"), findings);
        }
    } catch (const Failure& failure) {
        report.add("", {{"daemon", failed, failure.what(),
                         "'systemctl status gcsd' and 'gcsd --check' say why it is not running."}});
        report.add("", examine_machine());
        report.finish();
        throw Failure(failure.exit, "the other checks need the daemon");
    }
    if (const int failures = report.finish(); failures > 0) {
        throw Failure(Exit::failed, fmt::format("checks that have failed: {}", failures));
    }
}

} // namespace gcs::cli
