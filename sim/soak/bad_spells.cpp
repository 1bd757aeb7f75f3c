#include "sim/soak/bad_spells.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

Duration draw_delay(Dice& dice) {
    return dice.up_to(dice.pick<Duration>({10min, 1h, 4h}));
}

} // namespace

void begin_slow_spell(World& world) {
    Dice& dice = world.dice;
    const Network::Route route{dice.below(world.sites().size()), dice.below(world.sites().size())};
    Duration* const slowed =
        dice.pick({&world.conditions.delay, &world.conditions.jitter, &world.network.slow[route]});
    const Duration more = draw_delay(dice);
    *slowed += more;
    world.agenda.after(dice.up_to(world.timers.heartbeat * 8), [slowed, more] { *slowed -= more; });
}

BadNetwork draw_bad_network(Dice& dice, protocol::Mode mode) {
    using enum BadNetwork::Route;
    BadNetwork network{.mode = mode,
                       .members = 3 + dice.below(6),
                       .messages_a_day = dice.pick({0, 0, 2, 8}),
                       .reports = dice.chance(0.75),
                       .route = dice.pick({usual, usual, usual, cut, slow})};
    if (network.route == cut) {
        return network;
    }
    const auto kind = network.route == slow ? 0 : dice.below(3);
    network.delay += kind != 1 ? draw_delay(dice) : Duration();
    network.jitter = kind != 0 ? draw_delay(dice) : Duration();
    if (network.route == usual && dice.chance(0.3)) {
        network.later_delay = draw_delay(dice);
    }
    return network;
}

std::string describe_excess_bill(const BadNetwork& network, const BillMultiples& bill) {
    const bool is_storm = bill.first_day > 2 * BillMultiples::target_of_first_day ||
                          std::max(bill.lasting, bill.recovered) > 2 * network.target();
    return is_storm ? fmt::format("bill: {}, with {}, pays {:.1f} times as much on the first day, "
                                  "{:.1f} after four, and {:.1f} when it is over",
                                  network.describe_group(), network.describe_condition(),
                                  bill.first_day, bill.lasting, bill.recovered)
                    : "";
}

} // namespace gcs::sim
