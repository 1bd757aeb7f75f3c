#pragma once

#include "protocol/modes/gateway/client/view.hpp"

namespace gcs::protocol::gateway {

/// The messages that go from member to member of a gateway group, through no gateway.
class DirectMessages {
public:
    DirectMessages(ClientState& state, const ClientView& view) : state_(state), view_(view) {}

    MessageId send(const GroupId& group, const Content& content, Urgency urgency);
    /// Delivers a direct message. Returns false if it has to wait for the news of its author's
    /// join.
    bool receive(const StreamId& from, const Direct& direct);
    std::vector<NodeId> recipients(const GroupId& group) const;
    std::vector<StreamId> streams(const GroupId& group) const;
    std::set<MessageId> unsent(const GroupId& group) const;

private:
    ClientState& state_;
    const ClientView& view_;
};

} // namespace gcs::protocol::gateway
