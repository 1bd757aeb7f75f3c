#include "sim/soak/soak.hpp"

#include "sim/soak/bad_spells.hpp"
#include "sim/soak/gateway_faults.hpp"
#include "sim/soak/nearby_soak.hpp"
#include "sim/soak/open_faults.hpp"
#include "sim/soak/strict_faults.hpp"
#include "sim/virtual_time/trace.hpp"

#include <fmt/format.h>

#include <atomic>
#include <mutex>
#include <thread>

namespace gcs::sim {
namespace {

constexpr const char* soaked_group = "soak";
constexpr std::size_t most_nodes = 20;

void add_sites(World& world, std::size_t count) {
    std::vector<std::string> names;
    names.reserve(count);
    for (std::size_t index = 0; index < count; ++index) {
        names.emplace_back(1, static_cast<char>('A' + index));
    }
    world.add_sites(names);
    std::ranges::for_each(world.sites(), &Site::start);
}

/// Paths are checked far more rarely than by default, or pings would take all of a run's time.
void draw_ip_conditions(World& world) {
    Dice& dice = world.dice;
    world.ip_timers = {.failover = dice.pick<Duration>({5s, 30s}),
                       .keepalive = world.timers.heartbeat};
    world.conditions.nat_memory = world.timers.heartbeat * 2;
    world.conditions.ip_jitter = dice.pick<Duration>({0s, 300ms});
    world.conditions.ip_loss = dice.pick({0.0, 0.1, 0.5});
}

void draw_ip(World& world) {
    Dice& dice = world.dice;
    draw_ip_conditions(world);
    // Either all are open to IP or all have modems, so any two share a link. Groups in which some
    // do not have scenarios of their own.
    const bool are_all_open = dice.chance(0.4);
    for (Site& site : world.sites()) {
        site.equip(
            are_all_open
                ? Equipment{dice.chance(0.7), IpAccess::open}
                : Equipment{true, dice.pick({IpAccess::none, IpAccess::open, IpAccess::behind_nat}),
                            dice.chance(0.5)});
    }
}

void draw_conditions(World& world) {
    Dice& dice = world.dice;
    world.timers.heartbeat = dice.pick<Duration>({2h, 6h});
    world.timers.down_for =
        dice.pick<std::optional<Duration>>({std::nullopt, world.timers.heartbeat * 3});
    world.conditions = {.send_time = 2s + dice.up_to(4s),
                        .jitter = dice.pick<Duration>({0s, 20s, 90s}),
                        .late = dice.pick({0.0, 0.01, 0.05}),
                        .loss = dice.pick({0.0, 0.02, 0.05, 0.1, 0.2}),
                        .duplicates = dice.pick({0.0, 0.05}),
                        .reports = dice.chance(0.75),
                        .false_reports = dice.pick({0.0, 0.0, 0.3, 1.0}),
                        .validity = dice.pick<Duration>({6h, 72h}),
                        .delivers_to_self = dice.chance(0.75),
                        .modems_notice = dice.chance(0.5)};
}

/// Runs until every invariant has held through a whole stretch of calm.
void let_settle(World& world, Auditor& auditor) {
    constexpr int heartbeats_of_calm = 8;
    constexpr int most_stretches = 100;
    std::string fault;
    for (int stretch = 0; stretch < most_stretches; ++stretch) {
        auditor.begin_calm();
        world.run_for(world.timers.heartbeat * heartbeats_of_calm);
        fault = auditor.unsettled();
        if (fault.empty()) {
            return;
        }
    }
    throw BrokenInvariant(fault);
}

void draw_world(World& world, std::size_t fewest) {
    draw_conditions(world);
    // Small groups have most of the corner cases, and run fastest.
    add_sites(world, fewest + world.dice.below(
                                  world.dice.pick<std::size_t>({4, 8, most_nodes + 1 - fewest})));
    if (world.dice.chance(0.3)) {
        draw_ip(world);
    }
}

/// Half of all seeds have private messages, and half of those have roles too.
OpenFaults::Extras extras_of(std::uint64_t seed) {
    const auto of_newcomers = seed % 8 < 4 ? protocol::Role::reader : protocol::Role::writer;
    return {seed % 4 >= 2, seed % 4 == 3 ? std::optional(of_newcomers) : std::nullopt};
}

void run_faults(World& world, Auditor& auditor, std::uint64_t seed, SoakResult& result) {
    draw_world(world, 2);
    OpenFaults fault_maker(world, auditor, soaked_group, extras_of(seed));
    fault_maker.run();
    fault_maker.stop();
    world.run_for(world.timers.heartbeat * 2);
    fault_maker.reunite();
    let_settle(world, auditor);
    fault_maker.let_everybody_write();
    world.run_for(world.timers.heartbeat);
    let_settle(world, auditor);
    result.fell_apart = auditor.cohorts().size() > 1;
    require(!result.fell_apart || fault_maker.has_lost_knowledge(),
            "views: the group has fallen apart, though nobody has gone");
}

void run_month(World& world, Auditor& auditor) {
    constexpr int messages_a_day = 8;
    world.conditions = {.jitter = 20s, .late = 0.01, .duplicates = 0.01};
    const std::vector<Site*> members = world.start_sites(most_nodes);
    world.form_group(soaked_group, members);

    world.conditions.loss = 0.05;
    for (const Time end = world.now() + 30 * 24h; world.now() < end;) {
        world.run_for(world.dice.up_to(2 * 24h / messages_a_day));
        const std::size_t size =
            auditor.messages_sent() % 50 == 0 ? 4096 : 1 + world.dice.below(160);
        auditor.send(*members[world.dice.below(members.size())], size);
    }
    world.conditions.loss = world.conditions.late = 0;
    let_settle(world, auditor);
}

/// Runs until the group has settled, for `most_steps` steps at most. Returns the property that
/// still does not hold, if any.
std::string let_settle(World& world, StrictAuditor& auditor, Duration step, int most_steps) {
    std::string fault;
    do {
        world.run_for(step);
        fault = auditor.outcome().unsettled();
    } while (!fault.empty() && --most_steps > 0);
    return fault;
}

void run_strict(World& world, StrictAuditor& auditor, SoakResult& result) {
    draw_world(world, 3);
    StrictFaults fault_maker(world, auditor, soaked_group);
    fault_maker.run();
    fault_maker.stop();
    // Long enough for two rounds of the rare probes, and for each invitation to run out.
    const Duration stretch = world.timers.heartbeat * 8;
    world.run_for(stretch);
    fault_maker.reunite();
    const bool may_need_rescue = fault_maker.has_lost_knowledge();
    const auto require_settled = [&] {
        std::string fault = let_settle(world, auditor, stretch, 16);
        for (int rescues = 0; !fault.empty() && rescues < 3 && may_need_rescue &&
                              auditor.outcome().has_lost_majority();
             ++rescues) {
            result.was_rescued = true;
            auditor.outcome().rescue(*auditor.outcome().most_current_site());
            fault = let_settle(world, auditor, stretch, 16);
        }
        if (!fault.empty()) {
            require_no_fault(let_settle(world, auditor, stretch, 100));
        }
    };
    require_settled();
    // Only a newcomer may bring the news that a node has been restored, or removed by a rescue.
    fault_maker.ask_for_everything(require_settled, result.was_rescued);

    require_no_fault(describe_idle_cost(world.cost_of(stretch), world.sites().size()));
}

void let_settle(World& world, const Deployment& deployment, const GatewayAuditor& auditor,
                const std::vector<std::string>& groups) {
    const Duration stretch = world.timers.heartbeat * 8;
    // The invariants have to hold twice running, so that the groups do not merely pass through
    // agreement.
    std::string fault;
    for (int stretches = 0, calm = 0; calm < 2; ++stretches) {
        if (stretches == 12) {
            throw BrokenInvariant(fault);
        }
        const std::size_t cost = world.cost_of(stretch);
        std::string found = auditor.unsettled(groups);
        // A probe and its answer for each client and each pair of gateways, and a check for each
        // group.
        const std::size_t pairs = deployment.gateways().size() * deployment.gateways().size();
        found = found.empty() ? describe_idle_cost(cost, world.sites().size() + pairs) : found;
        calm = found.empty() ? calm + 1 : 0;
        fault = found.empty() ? fault : found;
    }
}

void run_gateways(World& world, Deployment& deployment, GatewayAuditor& auditor) {
    draw_conditions(world);
    draw_ip_conditions(world);
    const Duration stretch = world.timers.heartbeat * 8;
    if (!world.timers.down_for || world.dice.chance(0.6)) {
        world.timers.down_for = stretch * 20;
    }
    GatewayFaults fault_maker(world, deployment, auditor);
    fault_maker.run(stretch);
    fault_maker.stop();
    let_settle(world, deployment, auditor, fault_maker.groups());
    fault_maker.let_everybody_write();
    // One heartbeat is most often enough, and the two stretches of calm are a third of a run's
    // time.
    world.run_for(world.timers.heartbeat);
    if (!auditor.unsettled(fault_maker.groups()).empty()) {
        let_settle(world, deployment, auditor, fault_maker.groups());
    }
}

/// Checks the bill on a bad network, in one run of five. Uses a group of its own, since other
/// faults have their own prices.
void check_bill(Dice& dice, Profile profile, std::uint64_t seed, SoakResult& result) {
    if ((profile != Profile::faults && profile != Profile::strict) || !dice.chance(0.2)) {
        return;
    }
    const BadNetwork network = draw_bad_network(
        dice, profile == Profile::strict ? protocol::Mode::strict : protocol::Mode::open);
    const BillMultiples bill = measure(network, seed);
    result.bills = {1, bill.meets_targets_of(network) ? 1U : 0U};
    require_no_fault(describe_excess_bill(network, bill));
}

bool has_gateways(Profile profile) {
    return profile == Profile::gateway_flood || profile == Profile::gateway_leader;
}

void print_tally(const Tally& tally) {
    const auto reasons = collect(
        tally.excused, [](const auto& row) { return fmt::format("{} {}", row.first, row.second); });
    const double share = 100.0 * static_cast<double>(tally.demanded) /
                         static_cast<double>(std::max<std::size_t>(tally.all(), 1));
    fmt::print("Of {} deliveries, {} were demanded ({:.1f}%) and {} excused{}{}.\n", tally.all(),
               tally.demanded, share, tally.all() - tally.demanded, reasons.empty() ? "" : ": ",
               fmt::join(reasons, ", "));
}

bool is_nearby(Profile profile) {
    return profile == Profile::nearby || profile == Profile::nearby_at_full_range;
}

} // namespace

SoakResult soak(Profile profile, std::uint64_t seed, bool with_trace) {
    World world(seed);
    std::optional<Trace> trace;
    if (with_trace) {
        trace.emplace(world);
    }
    SoakResult result;
    const auto attempt = [&](const std::function<void()>& run) {
        try {
            run();
        } catch (const std::exception& error) {
            result.broken = fmt::format("{} (at {})", error.what(), describe(world.now()));
        }
    };
    if (profile == Profile::strict) {
        StrictAuditor auditor(world, soaked_group);
        attempt([&] { run_strict(world, auditor, result); });
        result.messages = auditor.messages_sent();
        result.deliveries = auditor.deliveries().tally();
        result.views = auditor.views();
        result.moves = auditor.moves();
    } else if (has_gateways(profile)) {
        Deployment deployment(world);
        deployment.spreading = profile == Profile::gateway_flood
                                   ? protocol::gateway::Spreading::flood
                                   : protocol::gateway::Spreading::leader;
        GatewayAuditor auditor(world, deployment);
        attempt([&] { run_gateways(world, deployment, auditor); });
        result.deliveries = auditor.tally();
        result.messages = auditor.messages_sent();
        result.moves = auditor.moves();
    } else if (is_nearby(profile)) {
        NearbyAuditor auditor(world, soaked_group);
        attempt(
            [&] { run_nearby(world, auditor, soaked_group, seed, profile != Profile::nearby); });
        result.messages = auditor.messages_sent();
        result.views = auditor.views();
        result.lost = auditor.messages_lost();
        result.deliveries = auditor.tally();
    } else {
        Auditor auditor(world, soaked_group);
        attempt([&] {
            profile == Profile::faults ? run_faults(world, auditor, seed, result)
                                       : run_month(world, auditor);
        });
        result.messages = auditor.messages_sent();
        result.private_messages = auditor.private_deliveries().size();
        result.oversteps = auditor.roles().oversteps();
        result.accused = auditor.accusations() > 0;
        result.deliveries = result.broken.empty() ? auditor.tally() : Tally();
    }
    if (result.broken.empty()) {
        attempt([&] { check_bill(world.dice, profile, seed, result); });
    }
    result.sms = world.total_bill();
    for (const Step& step : trace ? trace->steps() : std::vector<Step>()) {
        result.trace += trace->line(step) + (step.to && !step.arrived_at ? " [lost]\n" : "\n");
    }
    return result;
}

std::string describe_idle_cost(std::size_t sms, std::size_t watchers) {
    return sms > watchers * 8 * 4
               ? fmt::format("quiet: idle groups cost {} SMS in 8 heartbeats", sms)
               : "";
}

/// The shares vary widely from run to run, so a few runs are held to less.
bool has_demanded_enough(Profile profile, const Tally& tally) {
    constexpr std::size_t many = 100'000;
    const std::size_t of_many = has_gateways(profile) || is_nearby(profile) ? 75 : 90;
    if (tally.all() < many / 100) {
        return true;
    }
    const std::size_t percent = tally.all() >= many ? of_many : of_many - 15;
    return tally.demanded * 100 >= tally.all() * percent;
}

bool soak_all(const SoakOptions& options) {
    std::mutex mutex;
    std::map<std::uint64_t, SoakResult> results;
    std::atomic<std::uint64_t> started = 0;
    std::vector<std::jthread> workers(std::max(1U, std::thread::hardware_concurrency()));
    for (std::jthread& worker : workers) {
        worker = std::jthread([&] {
            for (auto index = started++; index < options.seeds; index = started++) {
                SoakResult result =
                    soak(options.profile, options.first_seed + index, options.with_trace);
                const std::scoped_lock lock(mutex);
                results[options.first_seed + index] = std::move(result);
            }
        });
    }
    workers.clear();

    SoakResult total;
    std::size_t broken = 0;
    std::size_t accused = 0;
    std::size_t fell_apart = 0;
    std::size_t rescued = 0;
    for (const auto& [seed, result] : results) {
        fmt::print("{}", result.trace);
        if (!result.broken.empty()) {
            fmt::print("seed {}: {}\n", seed, result.broken);
            ++broken;
        }
        total.sms += result.sms;
        total.messages += result.messages;
        total.deliveries += result.deliveries;
        total.private_messages += result.private_messages;
        total.oversteps += result.oversteps;
        total.views += result.views;
        total.bills.checked += result.bills.checked;
        total.bills.within_targets += result.bills.within_targets;
        total.lost += result.lost;
        total.moves += result.moves;
        rescued += result.was_rescued ? 1 : 0;
        accused += result.accused ? 1 : 0;
        fell_apart += result.fell_apart ? 1 : 0;
    }
    fmt::print("{} seeds, {} broken; {} messages in {} SMS; ", results.size(), broken,
               total.messages, total.sms);
    if (options.profile == Profile::strict) {
        fmt::print(
            "{} views and {} moves; a majority was lost, and the group rescued, in {} runs.\n",
            total.views, total.moves, rescued);
    } else if (has_gateways(options.profile)) {
        fmt::print("{} moves, with membership spread by {}.\n", total.moves,
                   options.profile == Profile::gateway_flood ? "flood" : "leader");
    } else if (is_nearby(options.profile)) {
        fmt::print("{} views; {} deliveries failed while a bound was broken.\n", total.views,
                   total.lost);
    } else {
        fmt::print("a node was declared down in {} runs, and left unknown to the others in {}.\n",
                   accused, fell_apart);
        fmt::print("There were also {} private messages, and {} attempts to overstep a role.\n",
                   total.private_messages, total.oversteps);
    }
    print_tally(total.deliveries);
    if (!has_demanded_enough(options.profile, total.deliveries)) {
        fmt::print("That is too few to show that messages arrive.\n");
        return false;
    }
    if (total.bills.checked > 0) {
        fmt::print("Of {} bills on bad networks, {} were within their targets.\n",
                   total.bills.checked, total.bills.within_targets);
    }
    if (!total.bills.are_good_enough()) {
        fmt::print("That is too few.\n");
        return false;
    }
    // Where nobody fails, at most one run in a hundred may say that somebody has.
    return broken == 0 &&
           (options.profile != Profile::month || accused <= (results.size() + 99) / 100);
}

} // namespace gcs::sim
