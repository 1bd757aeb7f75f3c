#pragma once

#include <vector>

namespace gcs::sim {

/// What a view of each size costs on the air, and what a position update costs its leader.
void print_nearby_costs(const std::vector<std::size_t>& sizes);

} // namespace gcs::sim
