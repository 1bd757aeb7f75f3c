#pragma once

// What a strict group is billed for. All traffic is counted but an idle group's heartbeats.

#include "sim/money/costs.hpp"

namespace gcs::sim::strict_costs {

/// What that share of the texts cost at most, each sent alone by a member that does not coordinate.
double one_message(const Trial& trial, double share);
/// For each message, with 30 written at once.
double backlog(const Trial& trial);

// These two leave out what it costs to hand keys round, which is a join of an open group.
double join(const Trial& trial);
double move(const Trial& trial);

double leave(const Trial& trial);
double removal(const Trial& trial);
/// Of the member at that place in the circle, where the first is the coordinator.
double failure(const Trial& trial, std::size_t place);

} // namespace gcs::sim::strict_costs
