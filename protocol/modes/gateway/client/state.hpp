#pragma once

#include "protocol/group/multicast/multicast.hpp"
#include "protocol/modes/gateway/client/membership.hpp"
#include "protocol/modes/gateway/client/uplink.hpp"
#include "protocol/modes/gateway/log.hpp"
#include "protocol/modes/gateway/record_sender.hpp"

namespace gcs::protocol::gateway {

/// What the parts of a gateway's client share.
struct ClientState : Pinned {
    ClientState(Transport& transport, RecordSender& records, Watch& silences)
        : context(transport.context), peers(transport.peers), channels(transport.channels),
          sender(records), watch(silences), uplink(transport, silences) {}

    std::vector<GroupId> active() const {
        return memberships.keys_where(std::mem_fn(&ClientMembership::is_active));
    }
    StreamId stream_of(const GroupId& group) const { return {uplink.gateway().value(), group}; }
    ShortId self() const { return short_id(context.id()); }
    void deliver(const GroupId& group, const ShortId& author, const PackedMessage& message,
                 bool is_direct);
    /// Notes the message, and returns whether we have had it before.
    bool note_had(const AuthorKey& author, const PackedMessage& message);
    /// Throws Refusal unless the content can be a message.
    PackedMessage next_message(const GroupId& group, const Content& content, Urgency urgency) const;

    Context& context;
    Peers& peers;
    Channels& channels;
    RecordSender& sender;
    Watch& watch;
    Uplink uplink;
    ClientMemberships memberships{context.ledger, ClientMembership::table};
    /// The last message that we have had of each author.
    Table<AuthorKey, MessageNumber> positions{context.ledger, "client positions"};
    /// Our own messages, kept in case a gateway fails before it has passed them on.
    Log written{context, "client messages"};
    HeldMessages held{context, "client held messages"};
    /// The messages that we have had of each author, to recognise those that a restored author
    /// sends again. Direct messages are listed under the id of their stream.
    Table<AuthorKey, RunSpans> had{context.ledger, "client runs"};
};

} // namespace gcs::protocol::gateway
