#include "protocol/base/limits.hpp"
#include "sim/carrier/carrier.hpp"
#include "sim/money/bad_networks.hpp"
#include "sim/money/cost_table.hpp"
#include "sim/money/nearby_costs.hpp"
#include "sim/money/plan.hpp"
#include "sim/overlay/figures.hpp"
#include "sim/soak/soak.hpp"
#include "sim/virtual_time/scenario.hpp"

#include <CLI/CLI.hpp>

#include <fstream>

namespace {

using namespace gcs;
using namespace gcs::sim;

constexpr int wrong_usage = 2;

void add_duration(CLI::App& app, const std::string& flag, Duration& value,
                  const std::string& help) {
    const auto read = [&value, flag](const std::string& text) {
        const auto parsed = parse_duration(text);
        if (!parsed) {
            throw CLI::ValidationError(flag, parsed.error());
        }
        value = *parsed;
    };
    app.add_option_function<std::string>(flag, read, help)->type_name("DURATION");
}

void add_carrier(CLI::App& app, CarrierOptions& options) {
    CLI::App& carrier =
        *app.add_subcommand("carrier", "Emulated modems on ptys, joined by an emulated carrier");
    carrier.footer("Orders, one a line on standard input:\n"
                   "  text MODEM FROM WORDS...   inject MODEM PDU   coverage MODEM on|off\n"
                   "  plug|unplug MODEM          refuse NUMBER CODE loss FRACTION\n"
                   "  quirk MODEM NAME[=N] [off] sim MODEM NUMBER   inspect MODEM\n"
                   "  hold, release              bill\n\nQuirks, with the usual N:\n" +
                   describe_quirks() +
                   "\n"
                   "Example:\n  gcs-sim carrier --dir modems anna=+15550100001 ben=+15550100002");
    const CLI::Range fraction(0.0, 1.0);
    carrier.add_option("MODEM", options.modems, "NAME=NUMBER")->required();
    carrier.add_option("--dir", options.directory, "Gets a link to each modem's pty")->required();
    carrier.add_option("--quirk", options.quirks, "Make one modem or all misbehave; see below")
        ->type_name("[MODEM:]NAME[=N]")
        ->allow_extra_args(false)
        ->delimiter(',');
    carrier.add_option("--slots", options.modem.slots, "Messages that each store holds")
        ->check(CLI::Range(1, 255))
        ->capture_default_str();
    add_duration(carrier, "--submit-time", options.modem.submit_time,
                 "How long a modem takes to send an SMS");
    add_duration(carrier, "--delay", options.network.delay,
                 "How long an SMS travels; 20ms if absent");
    add_duration(carrier, "--jitter", options.network.jitter,
                 "Up to this much more, which reorders SMS");
    carrier.add_option("--loss", options.network.loss, "The share of SMS that vanish")
        ->check(fraction);
    carrier.add_option("--duplicates", options.network.duplicates, "The share that arrive twice")
        ->check(fraction);
    carrier.add_flag("!--no-reports", options.network.reports, "Send no delivery reports");
    carrier.add_option("--seed", options.network.seed, "For the faults")->capture_default_str();
    carrier.callback([&options] { run_carrier(options); });
}

struct RunOptions {
    std::string file;
    std::string chart;
    bool rewrite = false;
};

void write_file(const std::string& path, const std::string& content) {
    if (!(std::ofstream(path) << content << std::flush)) {
        throw std::runtime_error("cannot write " + path);
    }
}

void run_scenario(const RunOptions& options) {
    std::ifstream file(options.file);
    if (!file) {
        throw std::runtime_error("cannot read " + options.file);
    }
    const Performance performance = perform(std::string(std::istreambuf_iterator<char>(file), {}));
    fmt::print("{}", performance.transcript);
    if (!options.chart.empty()) {
        write_file(options.chart, performance.chart);
    }
    if (!performance.failure.empty()) {
        throw std::runtime_error(options.file + ':' + performance.failure);
    }
    if (options.rewrite) {
        write_file(options.file, performance.transcript);
    }
}

void add_run(CLI::App& app, RunOptions& options) {
    CLI::App& run = *app.add_subcommand(
        "run", "One scenario in virtual time: prints the traffic and the SMS bill");
    run.footer("Example:\n  gcs-sim run tests/scenarios/figure-4-two-joins.txt --svg chart.svg");
    run.add_option("FILE", options.file, "The scenario")->required()->check(CLI::ExistingFile);
    run.add_option("--svg", options.chart,
                   "Also draw a sequence chart, or the tracks and views of a nearby group")
        ->type_name("FILE");
    run.add_flag("--rewrite", options.rewrite, "Put the transcript into the scenario's file");
    run.callback([&options] { run_scenario(options); });
}

const CLI::Option* add_mode(CLI::App& app) {
    return app.add_option("--mode", "The kind of group; open if absent")
        ->check(CLI::IsMember(
            std::vector<std::string>(protocol::mode_names.begin(), protocol::mode_names.end())));
}

protocol::Mode mode_of(const CLI::Option& mode) {
    return mode.count() == 0 ? protocol::Mode::open
                             : protocol::mode_named(mode.as<std::string>()).value();
}

std::vector<Profile> profiles_of(protocol::Mode mode, bool is_month, bool is_full_range,
                                 const CLI::Option& spreading) {
    if (spreading.count() > 0 && mode != protocol::Mode::gateway) {
        throw CLI::ValidationError("--spreading", "is for gateways");
    }
    if (is_month && mode != protocol::Mode::open) {
        throw CLI::ValidationError("--month", "is for open groups");
    }
    if (is_full_range && mode != protocol::Mode::nearby) {
        throw CLI::ValidationError("--full-range", "is for nearby groups");
    }
    if (spreading.count() > 0) {
        return {spreading.as<std::string>() == "flood" ? Profile::gateway_flood
                                                       : Profile::gateway_leader};
    }
    if (mode == protocol::Mode::gateway) {
        return {Profile::gateway_flood, Profile::gateway_leader};
    }
    const std::array profiles{is_month ? Profile::month : Profile::faults, Profile::strict,
                              is_full_range ? Profile::nearby_at_full_range : Profile::nearby};
    return {profiles.at(static_cast<std::size_t>(mode))};
}

void add_soak(CLI::App& app, SoakOptions& options) {
    CLI::App& soak =
        *app.add_subcommand("soak", "Random faults in virtual time, with the invariants checked");
    soak.footer("Examples:\n  gcs-sim soak --mode open --seeds 200\n  gcs-sim soak --seeds 1 "
                "--first-seed 42 --trace");
    const CLI::Option* mode = add_mode(soak);
    soak.add_option("--seeds", options.seeds, "How many runs")
        ->required()
        ->check(CLI::Range(1, 100'000'000));
    soak.add_option("--first-seed", options.first_seed, "The seed of the first")
        ->capture_default_str();
    const CLI::Option* month = soak.add_flag("--month")->description(
        "No failures, but 20 nodes that talk for 30 days at 5% loss");
    const CLI::Option* full_range =
        soak.add_flag("--full-range")
            ->description(
                "Take the radio's whole range for safe, which shows that the checks can fail");
    soak.add_flag("--trace", options.with_trace, "Print all that happens");
    const CLI::Option* spreading =
        soak.add_option("--spreading", "How gateways spread membership; each in turn if absent")
            ->check(CLI::IsMember({"flood", "leader"}));
    soak.callback([&options, mode, month, full_range, spreading] {
        bool is_well = true;
        for (const Profile profile :
             profiles_of(mode_of(*mode), month->count() > 0, full_range->count() > 0, *spreading)) {
            options.profile = profile;
            is_well = soak_all(options) && is_well;
        }
        if (!is_well) {
            throw std::runtime_error("the soak has failed; --first-seed and --trace replay a seed");
        }
    });
}

void add_texts(CLI::App& app, std::vector<std::string>& texts) {
    texts = sample_texts();
    const auto read = [&texts](const std::string& file) {
        std::ifstream input(file);
        texts.clear();
        for (std::string line; std::getline(input, line);) {
            if (!is_utf8(line) || line.size() > protocol::limits::message_bytes) {
                throw CLI::ValidationError(
                    "--texts", fmt::format("a line is not UTF-8, or longer than {} bytes",
                                           protocol::limits::message_bytes));
            }
            if (!trim(line).empty()) {
                texts.emplace_back(trim(line));
            }
        }
        if (texts.empty()) {
            throw CLI::ValidationError("--texts", "there is no text in " + file);
        }
    };
    app.add_option_function<std::string>("--texts", read,
                                         "What the members write, one message a line")
        ->type_name("FILE")
        ->check(CLI::ExistingFile.description(""));
}

void add_plan(CLI::App& app, Plan& plan) {
    CLI::App& command =
        *app.add_subcommand("plan", "A group's monthly bill, and how soon it notices a failure");
    command.footer(
        "Example:\n  gcs-sim plan --members 5 --messages 10 --heartbeat 6h --price 0.09");
    command.add_option("--members", plan.members, "How many nodes")
        ->required()
        ->check(CLI::Range(std::size_t{2}, protocol::limits::members));
    command
        .add_option("--messages,--messages-per-day", plan.messages_a_day,
                    "How many the whole group sends a day")
        ->required()
        ->check(CLI::Range(0.0, 1e6));
    command.add_option("--price", plan.price, "Of one SMS")
        ->required()
        ->check(CLI::Range(0.0, 1e6));
    add_duration(command, "--heartbeat", plan.timers.heartbeat, "The group's; 6h if absent");
    add_duration(command, "--sms-delay", plan.timers.sms_delay, "As configured; 2m if absent");
    add_duration(command, "--wait", plan.wait, "How long a message may wait for others");
    command.add_option("--loss", plan.loss, "The share of SMS that vanish")
        ->check(CLI::Range(0.0, 0.5));
    command.add_flag_callback(
        "--no-reports", [&plan] { plan.reports = false; }, "The carrier sends no delivery reports");
    add_texts(command, plan.texts);
    command.callback([&plan] { fmt::print("{}", describe(plan, forecast(plan))); });
}

struct CostOptions {
    std::vector<std::size_t> sizes{5, 20};
    std::vector<std::string> texts;
};

void add_costs(CLI::App& app, CostOptions& options) {
    CLI::App& command = *app.add_subcommand(
        "costs", "What each thing that a group does costs, beside the paper's counts");
    command.footer("Example:\n  gcs-sim costs --members 5,20,200");
    command.add_option("--members", options.sizes, "The sizes of group to try")
        ->delimiter(',')
        ->check(CLI::Range(std::size_t{3}, protocol::limits::members - 1))
        ->capture_default_str();
    add_texts(command, options.texts);
    const CLI::Option* bad = command.add_flag("--bad-networks")
                                 ->description("Instead, the bills on slow and broken networks");
    command.callback([&options, bad, mode = add_mode(command)] {
        if (bad->count() > 0) {
            print_bad_networks();
        } else if (mode_of(*mode) == protocol::Mode::gateway) {
            print_gateway_figures();
        } else if (mode_of(*mode) == protocol::Mode::nearby) {
            print_nearby_costs(options.sizes);
        } else if (mode_of(*mode) == protocol::Mode::strict) {
            print_cost_table(strict_cost_cases(), options.sizes, options.texts);
        } else {
            print_compression(options.texts);
            print_cost_table(cost_cases(), options.sizes, options.texts);
        }
    });
}

int run(int count, char** arguments) {
    CLI::App app("gcs-sim: try gcsd without modems.", "gcs-sim");
    app.require_subcommand(1);
    app.set_version_flag("--version", "gcs-sim " GCSD_VERSION);
    CarrierOptions carrier;
    add_carrier(app, carrier);
    RunOptions scenario;
    add_run(app, scenario);
    SoakOptions soak;
    add_soak(app, soak);
    Plan plan;
    add_plan(app, plan);
    CostOptions costs;
    add_costs(app, costs);
    try {
        app.parse(count, arguments);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : wrong_usage;
    }
    return 0;
}

} // namespace

int main(int count, char** arguments) {
    try {
        return run(count, arguments);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "gcs-sim: %s\n", error.what());
        return dynamic_cast<const std::invalid_argument*>(&error) != nullptr ? wrong_usage : 1;
    }
}
