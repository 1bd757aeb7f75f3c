#include "sim/carrier/carrier.hpp"

#include <CLI/CLI.hpp>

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
                   "  hold, release              bill\n\n"
                   "Example:\n  gcs-sim carrier --dir modems anna=+15550100001 ben=+15550100002");
    const CLI::Range fraction(0.0, 1.0);
    carrier.add_option("MODEM", options.modems, "NAME=NUMBER")->required();
    carrier.add_option("--dir", options.directory, "Gets a link to each modem's pty")->required();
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

int run(int count, char** arguments) {
    CLI::App app("gcs-sim: try gcsd without modems.", "gcs-sim");
    app.require_subcommand(1);
    app.set_version_flag("--version", "gcs-sim " GCSD_VERSION);
    CarrierOptions carrier;
    add_carrier(app, carrier);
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
