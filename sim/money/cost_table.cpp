#include "sim/money/cost_table.hpp"

#include "common/unicode.hpp"
#include "protocol/wire/compression/text_model.hpp"
#include "sim/money/strict_costs.hpp"

#include <cmath>
#include <fmt/format.h>

namespace gcs::sim {
namespace {

auto constant(double value) {
    return [value](double) { return value; };
}

auto members_plus(double more) {
    return [more](double members) { return members + more; };
}

auto members_times(double factor) {
    return [factor](double members) { return members * factor; };
}

template <class Argument>
auto with(double (*measure)(const Trial&, Argument), std::type_identity_t<Argument> argument) {
    return [measure, argument](const Trial& trial) { return measure(trial, argument); };
}

std::string figure(double value) {
    return fmt::format("{:g}", std::round(value * 1000) / 1000);
}

std::string cell(const CostCase& line, const Trial& trial) {
    if (trial.members > line.most_members) {
        return "";
    }
    const double value = line.measure(trial);
    const auto members = static_cast<double>(trial.members);
    const bool misses = trial.reports && value > line.target_formula(members);
    return fmt::format("{}{}{}", figure(value),
                       trial.reports && line.paper_formula
                           ? fmt::format(" ({})", figure(line.paper_formula(members)))
                           : "",
                       misses ? " **missed**" : "");
}

void print_table(const std::vector<CostCase>& cases, const std::vector<std::size_t>& sizes,
                 Trial trial) {
    fmt::print("| Case |{} n = {} |\n|", trial.reports ? " Paper | Target |" : "",
               fmt::join(sizes, " | n = "));
    for (std::size_t column = 0; column < sizes.size() + (trial.reports ? 3 : 1); ++column) {
        fmt::print(" --- |");
    }
    for (const CostCase& line : cases) {
        fmt::print("\n| {} |{}", line.what,
                   trial.reports ? fmt::format(" {} | {} |", line.paper, line.target) : "");
        for (const std::size_t size : sizes) {
            trial.members = size;
            fmt::print(" {} |", cell(line, trial));
            std::fflush(stdout);
        }
    }
    fmt::print("\n\n");
}

} // namespace

const std::vector<CostCase>& cost_cases() {
    using namespace costs;
    const auto join_target = [](double members) { return members + std::ceil(members / 2) + 3; };
    static const std::vector<CostCase> cases{
        {"One message, for 95% of the texts", with(one_message, 0.95), "n − 1", members_plus(-1),
         "n − 1", members_plus(-1)},
        {"A backlog of 30, for each message and recipient", backlog, "1", constant(1), "0.35",
         constant(0.35)},
        {"A join by ticket", join_by_ticket, "2n", members_times(2), "n + ⌈n/2⌉ + 3", join_target},
        {"A join by invitation", join_by_invitation, "2n", members_times(2), "n + ⌈n/2⌉ + 3",
         join_target},
        {"Creating a group with 4 invitees", creation, "12", constant(12), "24", constant(24), 5},
        {"A leave", leave, "n − 1", members_plus(-1), "n", members_plus(0)},
        {"A failure", failure, "n", members_plus(0), "n + 6", members_plus(6)},
        {"A false alarm", false_alarm, "3n", members_times(3), "4", constant(4)},
        {"Heartbeats a period: idle", with(idle_heartbeats, 1), "n", members_plus(0), "n",
         members_plus(0)},
        {"Heartbeats a period: everybody talking", heartbeats_while_talking, "n", members_plus(0),
         "0", constant(0)},
        {"Heartbeats a period: 3 groups", with(idle_heartbeats, 3), "3n", members_times(3), "n",
         members_plus(0)},
        {"Texts at 5% loss, against no loss", with(loss_ratio, 0), "not handled", nullptr, "1.15",
         constant(1.15)},
        {"4,096 bytes at 5% loss, against no loss", with(loss_ratio, 4096), "not handled", nullptr,
         "1.25", constant(1.25)},
        {"Anything, while IP works", over_ip, "", nullptr, "0", constant(0)},
    };
    return cases;
}

const std::vector<CostCase>& strict_cost_cases() {
    using namespace strict_costs;
    const auto all_to_all = [](double members) { return members * (members - 1); };
    const auto view_change = [](const char* what, std::function<double(const Trial&)> measure) {
        return CostCase{what, std::move(measure), "", nullptr, "5n", members_times(5)};
    };
    static const std::vector<CostCase> cases{
        {"One message, for 95% of the texts", with(one_message, 0.95), "n(n − 1)", all_to_all, "2n",
         members_times(2)},
        {"A backlog of 30, for each message", backlog, "n(n − 1)", all_to_all, "2n",
         members_times(2)},
        view_change("A join, beside the keys", join),
        view_change("A move, beside the keys", strict_costs::move),
        view_change("A leave", leave),
        view_change("A removal", removal),
        view_change("A member's failure, with its probes", with(failure, 1)),
        view_change("The coordinator's failure, with its probes", with(failure, 0)),
    };
    return cases;
}

const std::vector<std::string>& sample_texts() {
    static const std::vector<std::string> texts{
        "We are at the hut now and will start down in about an hour.",
        "Can somebody have a look at the north pump before it gets dark?",
        "Tank 2 at 82%, pump on, battery 12.6 V",
        "Ok, see you there",
        "The road is closed after the bridge, so we are going round by the farm.",
        R"({"temp":21.4,"hum":63,"batt":3.71})",
        "Thanks! I'll call you when I get home.",
    };
    return texts;
}

void print_compression(const std::vector<std::string>& texts) {
    std::size_t bits = 0;
    std::size_t characters = 0;
    for (const std::string& text : texts) {
        bits += std::min(protocol::pack_text(text).size(), text.size()) * 8;
        characters += decode_utf8(text).size();
    }
    fmt::print("Compressed one by one, the {} texts take {:.2f} bits a character.\n\n",
               texts.size(), static_cast<double>(bits) / static_cast<double>(characters));
}

void print_cost_table(const std::vector<CostCase>& cases, const std::vector<std::size_t>& sizes,
                      const std::vector<std::string>& texts) {
    fmt::print("SMS billed with delivery reports, and in brackets the paper's:\n\n");
    print_table(cases, sizes, {.reports = true, .texts = texts});
    fmt::print("With no delivery reports:\n\n");
    // Only the first two sizes, since a large one takes minutes.
    print_table(cases,
                {sizes.begin(), sizes.begin() + std::min<std::ptrdiff_t>(std::ssize(sizes), 2)},
                {.reports = false, .texts = texts});
}

} // namespace gcs::sim
