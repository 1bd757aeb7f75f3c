#pragma once

// The plain SMS that the core has for the phones in its groups.

#include "daemon/link/sender.hpp"

namespace gcs::daemon {

/// In SMS.
std::int64_t price_of(const std::vector<protocol::TextToPhone>& texts);

/// Moves post into the outbox, within a step. Its `author` is the node, or else a cluster's.
void send_post(const protocol::Post& post, const protocol::Node& author, protocol::Node& node,
               Sender& sender, EventLog& events);
/// Whether any for that phone has yet to leave.
bool has_post_for(PhoneNumber phone, Outbox& outbox);

} // namespace gcs::daemon
