#pragma once

// The slow networks and broken routes of the soaks.

#include "sim/money/bad_networks.hpp"

namespace gcs::sim {

/// Makes the whole network, or one route, slow or uneven for up to eight heartbeats. Spells that
/// overlap add up.
void begin_slow_spell(World& world);

/// Draws a group on a bad network with no other fault, whose bill can therefore be held to the
/// targets.
BadNetwork draw_bad_network(Dice& dice, protocol::Mode mode);

/// Describes the bill if it is more than twice a target, and is empty otherwise. The margin is
/// there because chance takes a few bills past their targets.
std::string describe_excess_bill(const BadNetwork& network, const BillMultiples& bill);

} // namespace gcs::sim
