#pragma once

// The plain SMS that the core has for the phones in its groups.

#include "daemon/link/sender.hpp"

namespace gcs::daemon {

/// In SMS.
std::int64_t price_of(const std::vector<protocol::TextToPhone>& texts);

/// The node itself, or that of its cluster.
struct PostAuthor {
    const protocol::Node& node;
    bool is_cluster = false;
};

/// Moves a core's post into the outbox. It runs within a step.
void send_post(const protocol::Post& post, const PostAuthor& author, protocol::Node& node,
               Sender& sender, EventLog& events);

} // namespace gcs::daemon
