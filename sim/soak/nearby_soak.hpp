#pragma once

#include "sim/soak/nearby_auditor.hpp"

namespace gcs::sim {

/// One run of a nearby group. The seeds take the kinds of movement in turn. With
/// `trusts_full_range` the nodes take the whole range for safe, and no other bound is broken.
void run_nearby(World& world, NearbyAuditor& auditor, const std::string& group, std::uint64_t seed,
                bool trusts_full_range);

} // namespace gcs::sim
