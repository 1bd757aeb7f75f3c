#pragma once

// What cluster_methods.cpp and cluster_calls.cpp share.

#include "daemon/api/methods.hpp"
#include "daemon/cluster/cluster_core.hpp"

namespace gcs::daemon {

namespace input = protocol::cluster::input;
using Outcome = ClusterCore::Outcome;
using Server = ClusterCore::Server;

/// Makes the result of a command that the cluster has carried out.
using Conclusion = std::function<Json(const Outcome&, Server&)>;

/// The conclusion of a command that has nothing to tell.
inline Json no_result(const Outcome&, Server&) {
    return Json::object();
}

/// Submits a command to the cluster's agreed order, and responds once it has taken effect.
void command_cluster(Engine& engine, const protocol::cluster::Input& input, Conclusion conclude,
                     const Respond& respond);

} // namespace gcs::daemon
