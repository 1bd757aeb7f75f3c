#pragma once

// What cluster_methods.cpp and cluster_calls.cpp share.

#include "daemon/api/methods.hpp"
#include "daemon/cluster/cluster_core.hpp"

namespace gcs::daemon {

/// Makes the result of a command that the cluster has carried out.
using Conclusion = std::function<Json(const ClusterCore::Outcome&, ClusterCore::Server&)>;

/// Submits a command to the cluster's agreed order, and responds once it has taken effect.
void command_cluster(Engine& engine, const protocol::cluster::Input& input, Conclusion conclude,
                     const Respond& respond);

} // namespace gcs::daemon
