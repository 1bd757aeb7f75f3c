#include "sim/soak/nearby_soak.hpp"

#include "sim/soak/nearby_faults.hpp"

namespace gcs::sim {
namespace {

using protocol::nearby::Rules;

constexpr std::size_t most_moving_nodes = 30;

Rules draw_rules(Dice& dice) {
    Rules rules{.max_speed = dice.pick({1.5, 10.0, 30.0}),
                .report_period = dice.pick<Duration>({500ms, 1s, 2s}),
                .network_delay = dice.pick<Duration>({30ms, 100ms, 300ms}),
                .max_hops = dice.pick({1U, 2U, 3U, 5U})};
    // From a third of the range to five sixths of it are safe.
    rules.range = 2 * rules.max_speed * in_seconds(rules.horizon()) * dice.pick({1.5, 3.0, 6.0});
    if (dice.chance(0.3)) {
        rules.chosen_merge_distance = rules.safe_distance() * 0.99;
    }
    return rules;
}

void draw_terrain(Terrain& terrain, Dice& dice) {
    Rules& rules = terrain.rules;
    rules = dice.chance(0.6) ? draw_rules(dice) : rules;
    if (dice.chance(0.3)) {
        rules.max_acceleration =
            rules.max_speed / in_seconds(rules.horizon()) / dice.pick({0.5, 2.0});
    }
    terrain.latitude = dice.pick({0.0, 47.37, -70.0, 90.0});
    terrain.longitude = dice.pick({0.0, 8.54, -180.0});
    using enum Terrain::Pace;
    terrain.pace = dice.pick({by_hops, slowest, erratic});
    terrain.echo = rules.horizon() * dice.pick({0, 1, 10});
    terrain.duplicates = dice.pick({0.0, 0.05});
    terrain.floods = dice.chance(0.3);
    terrain.fix_error = rules.safe_distance() * dice.pick({0.0, 0.0, 0.05});
    terrain.fix_age = rules.report_period / 4 * dice.pick({0, 0, 1});
    terrain.has_velocities = rules.max_acceleration || dice.chance(0.5);
}

/// Tells the nodes that all stand still and gives them no velocities, so that they take the whole
/// range for safe.
void trust_full_range(Terrain& terrain) {
    Rules& told = terrain.told.emplace(terrain.rules);
    told.max_speed = 0;
    told.max_acceleration = told.chosen_merge_distance = std::nullopt;
    terrain.has_velocities = false;
}

} // namespace

void run_nearby(World& world, NearbyAuditor& auditor, const std::string& group, std::uint64_t seed,
                bool trusts_full_range) {
    Dice& dice = world.dice;
    Terrain& terrain = world.field.terrain;
    draw_terrain(terrain, dice);
    if (trusts_full_range) {
        trust_full_range(terrain);
    }
    world.conditions = {
        .send_time = 10ms, .delay = 500ms, .jitter = dice.pick<Duration>({0s, 10s})};
    world.ip_timers = {.failover = 1s, .keepalive = world.timers.heartbeat};
    // Small groups have most of the corner cases, and run fastest.
    const std::size_t count =
        2 + dice.below(dice.pick<std::size_t>({2, 4, 6, 10, most_moving_nodes - 1}));
    std::vector<Site*> founders = world.start_sites(count, {.ip = IpAccess::behind_nat});
    Site* latecomer = count > 2 && dice.chance(0.3) ? founders[dice.below(count)] : nullptr;
    std::erase(founders, latecomer);
    world.form_group(group, founders, protocol::Mode::nearby);

    NearbyFaults fault_maker(world, auditor, group,
                             static_cast<NearbyFaults::Movement>(seed % NearbyFaults::movements));
    const Duration span = 20 * terrain.rules.horizon();
    if (latecomer != nullptr) {
        Site* sponsor = founders[dice.below(founders.size())];
        world.agenda.after(dice.up_to(span / 2),
                           [latecomer, sponsor, group] { latecomer->join(*sponsor, group); });
    }
    fault_maker.roam(span);
    if (!trusts_full_range && dice.chance(0.4)) {
        fault_maker.break_bounds(span / 2);
        fault_maker.roam(span / 4);
    }
    fault_maker.rest();
    auditor.check_messages();

    world.field.clear();
    world.run_for(2 * world.timers.heartbeat);
    auditor.check_messages_to_all();
}

} // namespace gcs::sim
