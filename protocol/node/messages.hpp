#pragma once

#include "protocol/group/requests.hpp"

namespace gcs::protocol {

struct NodeParts;

/// The application's messages to groups of any mode: what they cost, sending them, what still
/// waits, and taking it back. A request that cannot be carried out throws Refusal.
class Messages {
public:
    explicit Messages(NodeParts& node) : node_(node) {}

    /// What send() would cost. Refuses what send() would.
    Quote quote(std::string_view group, const Draft& draft, const Capacities& capacities) const;
    MessageId send(std::string_view group, const Draft& draft);
    /// Sends a request to the cluster that is this node's gateway.
    MessageId request(const Content& content, Forwarding forwarding);
    /// Cancels the given messages if no copy has left yet, and returns the cancelled ones.
    std::set<MessageId> cancel(const std::set<MessageId>& messages);
    /// Asks the members that have not confirmed this message of ours whether they have it.
    void ask_about(const GroupId& group, const MessageId& message);

    std::vector<Waiting> waiting() const;
    /// The messages that have not begun to leave for anybody.
    std::set<MessageId> unsent() const;
    /// The peers for which a message of ours is still queued or unconfirmed.
    std::vector<Profile> still_owed(const GroupId& group, const MessageId& message) const;

private:
    NodeParts& node_;
};

} // namespace gcs::protocol
