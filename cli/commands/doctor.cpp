#include "cli/commands/actions.hpp"

#include "cli/client/waiting.hpp"
#include "cli/commands/bug_report.hpp"
#include "cli/display/fields.hpp"

#include <random>

namespace gcs::cli {
namespace {

using enum Finding::Verdict;

constexpr Duration start_time = 15s;

Json settled_status(Client& client) {
    Json status;
    wait_until(start_time, [&] {
        status = client.call("status");
        return std::ranges::none_of(
            status.at("modems").get_ref<const Json::array_t&>(),
            [](const Json& modem) { return modem.at("state") == "starting"; });
    });
    return status;
}

/// A store that cannot even be read is a finding, and no reason to pass over the modems.
Json check_store(Client& client) {
    try {
        return client.call("store.check");
    } catch (const Failure& failure) {
        return {{"damage", failure.what()}};
    }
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
    // An SMS that has not left is cancelled, or it would be paid for later with nobody waiting.
    const Json queue = client.call("queue.list");
    for (const Json& item : queue.at("items")) {
        if (item.at("id") == sms.at("id") && item.at("begun") == false) {
            client.call("queue.cancel", {{"id", sms.at("id")}});
        }
    }
    return finding;
}

Finding self_test(Client& client, const Json& modem, const DoctorOptions& options,
                  Duration patience) {
    if (!options.self_test && !options.report) {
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

/// Prints the findings as they come, or in the end as JSON.
class Checklist {
public:
    enum class Form { text, json, nothing };

    explicit Checklist(Form form) : form_(form) {}

    void add(const std::string& modem, const std::vector<Finding>& findings) {
        if (form_ == Form::text && !modem.empty()) {
            fmt::print("\n{}\n", styled("modem " + modem, Style::bold));
        }
        for (const Finding& finding : findings) {
            const std::string word(name_of(finding.verdict));
            failures_ += finding.verdict == failed ? 1 : 0;
            checks_.push_back({{"check", finding.check},
                               {"modem", modem.empty() ? Json() : Json(modem)},
                               {"verdict", word},
                               {"finding", finding.text},
                               {"advice", finding.advice}});
            if (form_ == Form::text) {
                const Style style =
                    finding.verdict == skipped ? Style::faint : state_cell(word).style;
                fmt::print("{}", line_of(finding, styled(fmt::format("{:<8}", word), style)));
            }
        }
    }

    /// Returns how many checks have failed.
    int finish() const {
        if (form_ == Form::json) {
            fmt::print("{}\n", Json{{"checks", checks_}, {"ok", failures_ == 0}}.dump());
        }
        std::fflush(stdout);
        return failures_;
    }

private:
    Form form_;
    Json checks_ = Json::array();
    int failures_ = 0;
};

} // namespace

void examine(const Arguments& arguments, const DoctorOptions& options) {
    const Duration patience = parse_timeout(options.patience);
    const auto form = arguments.json ? Checklist::Form::json : Checklist::Form::text;
    Checklist checklist(options.report == "-" ? Checklist::Form::nothing : form);
    // The file is opened first, so that no SMS is spent on a report that cannot be written.
    std::optional<BugReport> report(options.report);
    const auto add = [&](const std::string& modem, const std::vector<Finding>& findings) {
        checklist.add(modem, findings);
        if (report) {
            report->add_findings(modem, findings);
        }
    };
    std::optional<Exit> without_daemon;
    try {
        Client client(arguments.socket);
        const Json status = settled_status(client);
        add("", examine_daemon(status, check_store(client)));
        for (const Json& modem : status.at("modems")) {
            std::vector<Finding> findings = examine_modem(modem);
            findings.push_back(self_test(client, modem, options, patience));
            add(modem.at("name"), findings);
            if (report) {
                report->add_transcript(
                    client.call("modem.transcript", {{"modem", modem.at("name")}}).at("lines"));
            }
        }
    } catch (const Failure& failure) {
        without_daemon = failure.exit;
        add("", {{"daemon", failed, failure.what(),
                  "'systemctl status gcsd' and 'gcsd --check' say why it is not running."}});
        add("", examine_machine());
        if (report) {
            report->add_probes();
        }
    }
    const int failures = checklist.finish();
    if (report) {
        report->write();
    }
    if (without_daemon) {
        throw Failure(*without_daemon, "the other checks need the daemon");
    }
    if (failures > 0) {
        fail("checks that have failed: {}", failures);
    }
}

} // namespace gcs::cli
