#pragma once

// What a strict group is billed for. All traffic is counted but an idle group's heartbeats.

#include "sim/money/costs.hpp"

namespace gcs::sim::strict_costs {

/// The most that a text costs, among the cheapest `share` of the texts. Each is sent alone, by a
/// member that does not coordinate.
double one_message(const Trial& trial, double share);
/// The cost for each message, with 30 written at once.
double backlog(const Trial& trial);

// join() and move() leave out the handing round of keys, which costs as an open group's join does.
double join(const Trial& trial);
double move(const Trial& trial);

double leave(const Trial& trial);
double removal(const Trial& trial);
/// The cost of a failure of the member at `place` in the circle, where 0 is the coordinator.
double failure(const Trial& trial, std::size_t place);

} // namespace gcs::sim::strict_costs
