#pragma once

#include "protocol/channel/stream.hpp"

namespace gcs::protocol::cluster {

struct Request;

/// What a node needs of the cluster that runs it, since it has no links of its own then.
class Host {
public:
    virtual ~Host() = default;

    virtual bool has_path(const NodeId& peer) const = 0;
    /// Returns false if it has to wait.
    virtual bool take(const NodeId& client, const Request& request) = 0;
};

/// What a client knows of a cluster that serves it.
struct Attachment {
    std::string cluster;
    std::string server;
    std::size_t unanswered = 0;
};

} // namespace gcs::protocol::cluster
