#include "cli/commands/actions.hpp"

#include "cli/display/display.hpp"
#include "cli/display/fields.hpp"
#include "common/unicode.hpp"

#include <fmt/format.h>

#include <map>
#include <span>

namespace gcs::cli {
namespace {

using Labels = std::vector<std::pair<std::string_view, std::string>>;

/// Other control characters than the line end are spelled out, since this may go to a terminal.
std::string escaped(std::string_view value) {
    std::string result;
    for (const char32_t character : decode_utf8(value)) {
        if (character != U'\n' &&
            (character == U'"' || character == U'\\' || is_control(character))) {
            result += '\\';
        }
        result += printable(encode_utf8({&character, 1}));
    }
    return result;
}

/// Collects samples in any order. The format wants those of a metric together, and each once.
class Exposition {
public:
    /// A name that ends in _total is a counter's. A null is left out, and true counts as 1. Values
    /// with the same labels add up.
    void add(std::string_view name, std::string_view help, const Labels& labels,
             const Json& value) {
        if (value.is_null()) {
            return;
        }
        std::vector<std::string> pairs;
        for (const auto& [label, text] : labels) {
            pairs.push_back(fmt::format(R"({}="{}")", label, escaped(text)));
        }
        Metric& metric = metrics_[name];
        metric.help = help;
        metric.samples[pairs.empty() ? "" : fmt::format("{{{}}}", fmt::join(pairs, ","))] +=
            value.is_boolean() ? static_cast<std::int64_t>(value == true)
                               : value.get<std::int64_t>();
    }

    std::string text() const {
        std::string text;
        for (const auto& [name, metric] : metrics_) {
            text += fmt::format("# HELP gcsd_{0} {1}\n# TYPE gcsd_{0} {2}\n", name, metric.help,
                                name.ends_with("_total") ? "counter" : "gauge");
            for (const auto& [labels, value] : metric.samples) {
                text += fmt::format("gcsd_{}{} {}\n", name, labels, value);
            }
        }
        return text;
    }

private:
    struct Metric {
        std::string_view help;
        std::map<std::string, std::int64_t> samples;
    };

    std::map<std::string_view, Metric> metrics_;
};

Labels with(Labels labels, std::string_view label, std::string value) {
    labels.emplace_back(label, std::move(value));
    return labels;
}

/// A metric that is one field of an object.
struct Reading {
    const char* field;
    std::string_view name;
    std::string_view help;
};

constexpr std::array modem_readings{
    Reading{"signal_dbm", "modem_signal_dbm", "The strength of the signal."},
    Reading{"disconnections", "modem_disconnections", "Disconnections within the last day."},
    Reading{"sms_today", "sms_today", "SMS sent in this day of the budget."},
    Reading{"sms_this_month", "sms_this_month", "SMS sent in this month of the budget."},
    Reading{"sms_per_day", "sms_per_day", "The limit for a day."},
    Reading{"sms_per_month", "sms_per_month", "The limit for a month."},
    Reading{"sms_left", "sms_left", "SMS that the limits still allow."},
    Reading{"sms_left_for_messages", "sms_left_for_messages", "SMS left, less the reserve."}};

constexpr std::array ip_readings{
    Reading{"peers", "ip_peers", "Peers that IP reaches."},
    Reading{"sent", "ip_datagrams_sent_total", "Datagrams sent since gcsd started."},
    Reading{"received", "ip_datagrams_received_total", "Datagrams received since gcsd started."},
    Reading{"dropped", "ip_datagrams_dropped_total", "Datagrams dropped since gcsd started."}};

void add_readings(Exposition& metrics, std::span<const Reading> readings, const Labels& labels,
                  const Json& object) {
    for (const Reading& reading : readings) {
        metrics.add(reading.name, reading.help, labels, object.value(reading.field, Json()));
    }
}

/// Adds a series for each usual state, so that none comes and goes, plus a newer daemon's state.
void add_state(Exposition& metrics, std::string_view name, std::string_view help,
               const Labels& labels, std::initializer_list<const char*> usual,
               const std::string& present) {
    for (const char* state : usual) {
        metrics.add(name, help, with(labels, "state", state), 0);
    }
    metrics.add(name, help, with(labels, "state", present), 1);
}

void add_modem(Exposition& metrics, const Json& modem) {
    const Labels labels{{"modem", field(modem, "name")}};
    add_state(metrics, "modem_state", "1 for the state that the modem is in.", labels,
              {"absent", "starting", "searching", "ready", "failed", "paused"},
              field(modem, "state"));
    add_state(metrics, "budget_state", "1 for the state that the modem's budget is in.", labels,
              {"available", "low", "held", "spent"}, field(modem, "budget"));
    add_readings(metrics, modem_readings, labels, modem);
}

void add_status(Exposition& metrics, const Json& status) {
    metrics.add("info", "Always 1; the labels tell the node and its version.",
                {{"node", field(status.at("node"), "name")},
                 {"node_id", field(status.at("node"), "id")},
                 {"version", field(status, "version")}},
                1);
    metrics.add("connected", "1 if any link works.", {}, status.at("connected"));
    metrics.add("queue_length", "What has yet to leave.", {}, status.at("queue"));
    metrics.add("store_failed", "1 while the store takes no writes.", {},
                status.contains("store_failure"));
    metrics.add("store_damaged", "1 once the store is known to be damaged.", {},
                status.contains("store_damage"));
    for (const auto& [kind, count] : status.at("dropped").items()) {
        metrics.add("dropped_total", "What was thrown away at a bound since gcsd started.",
                    {{"kind", kind}}, count);
    }
    for (const Json& modem : status.at("modems")) {
        add_modem(metrics, modem);
    }
    if (status.contains("ip")) {
        metrics.add("ip_listening", "1 if the IP link is open.", {},
                    status.at("ip").at("state") == "listening");
        add_readings(metrics, ip_readings, {}, status.at("ip"));
    }
    if (status.contains("cluster")) {
        metrics.add("cluster_serving", "1 while this server is among a majority of its cluster.",
                    {}, status.at("cluster").at("serving"));
    }
    if (status.contains("nearby")) {
        const Json& nearby = status.at("nearby");
        metrics.add("nearby_ready", "1 if the radio's interface works.", {},
                    nearby.at("state") == "ready");
        metrics.add("position_usable", "1 if there is a fix that is good enough to merge by.", {},
                    nearby.at("position").at("has_fix") == true &&
                        !is_too_vague(nearby.at("position"), nearby));
    }
}

/// Usage is a gauge: it falls when an SMS turns out not to have left, and rate() would take that
/// for a counter's restart.
void add_usage(Exposition& metrics, const Json& usage) {
    for (const Json& row : usage.at("usage")) {
        metrics.add("sms_today_by_purpose", "SMS sent in this day of the budget, by purpose.",
                    {{"modem", field(row, "modem")}, {"purpose", field(row, "purpose")}},
                    row.at("sms"));
    }
}

void add_group(Exposition& metrics, const Json& group) {
    // Two groups can have one name.
    const Labels labels{{"group", field(group, "group")}, {"group_id", field(group, "id")}};
    const auto count = [&](const std::string& status, int number) {
        metrics.add("group_members", "Members by their status.", with(labels, "status", status),
                    number);
    };
    for (const char* status : {"joined", "up", "down", "left"}) {
        count(status, 0);
    }
    for (const Json& member : group.at("members")) {
        count(field(member, "status"), 1);
        metrics.add("group_nearby", "The nodes in this one's view.", labels,
                    member.value("nearby", Json()));
    }
    count("dropped", static_cast<int>(group.at("dropped").size()));
    metrics.add("group_invited", "Numbers that this node has invited, and that have not joined.",
                labels, group.at("invited").size());
    metrics.add("group_requests", "Nodes that wait for this node's approval.", labels,
                group.at("requests").size());
}

void add_groups(Exposition& metrics, const Json& list) {
    const auto count = [&](const std::string& state, int number) {
        metrics.add("groups", "Groups by this node's state in them.", {{"state", state}}, number);
    };
    for (const char* state : {"member", "joining", "invited", "blocked"}) {
        count(state, 0);
    }
    for (const Json& group : list.at("groups")) {
        count(field(group, "state"), 1);
        // Only joined groups get labels, since anybody could make up labels by sending invitations.
        if (group.at("state") == "member" || group.at("state") == "blocked") {
            add_group(metrics, group);
        }
    }
}

void add_events(Exposition& metrics, const Json& list) {
    metrics.add("events_total", "All events so far, which is the seq of the latest.", {},
                list.at("latest"));
    for (const Json& consumer : list.at("consumers")) {
        metrics.add("consumer_lag", "Events from the next that the consumer wants to the latest.",
                    {{"consumer", field(consumer, "name")}}, consumer.at("lag"));
    }
}

} // namespace

void print_metrics(const Arguments& arguments) {
    Client client(arguments.socket);
    Json results = Json::object();
    for (const char* method : {"status", "group.list", "consumer.list"}) {
        results[method] = client.call(method);
    }
    results["usage"] = client.call("usage", {{"days", 1}});

    Exposition metrics;
    add_status(metrics, results.at("status"));
    add_usage(metrics, results.at("usage"));
    add_groups(metrics, results.at("group.list"));
    add_events(metrics, results.at("consumer.list"));
    fmt::print("{}", arguments.json ? json_line(results) : metrics.text());
    // A script must not put half a file in the place of a whole one.
    flush_output("the metrics");
}

} // namespace gcs::cli
