#pragma once

#include "protocol/ids.hpp"

namespace gcs::protocol::gateway {

/// What gateways and clients need to know of the node's links.
class Host {
public:
    virtual ~Host() = default;

    virtual bool can_text(const NodeId& peer) const = 0;
    virtual bool needs_sms(const NodeId& peer) const = 0;
    virtual bool has_path(const NodeId& peer) const = 0;
    /// There is reason to try IP to it.
    virtual void explore(const NodeId& peer) = 0;
};

} // namespace gcs::protocol::gateway
