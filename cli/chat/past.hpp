#pragma once

#include "cli/client/client.hpp"

#include <map>

namespace gcs::cli::chat {

/// What is stored about a group when the chat begins.
struct Past {
    Json status;
    Json group;
    /// The seq of the latest event, of whatever group.
    std::int64_t seq = 0;
    /// The view in force before the first of `events`, if it is still stored.
    std::optional<Json> earlier_view;
    std::vector<Json> events;
    /// The `message.status` of this node's own messages among `events`, by id.
    std::map<std::string, Json> receipts;
};

/// Throws Failure if there is no such group, or if it has yet to be accepted.
Past fetch_past(Client& client, const std::string& group);

bool is_message_from(const Json& event, const std::string& node_id);

} // namespace gcs::cli::chat
