#pragma once

#include "protocol/transport/channel/stream.hpp"

#include <set>

namespace gcs::protocol {

/// Where records wait until their peer confirms them: at a node its own Outbound, and in a cluster
/// the windows that its servers share.
class Queues {
public:
    virtual ~Queues() = default;

    /// What a record is, as far as its place in the queue goes. The numbers are stored.
    enum class Kind : std::uint8_t {
        message,
        /// It overtakes other groups, and takes what is before it in its own along.
        urgent_message,
        /// Somebody else's message, for a member that lacks it.
        relay,
        repair,
        membership,
        /// A change of the view that does no harm if it comes early and twice.
        news,
        /// What it takes to agree on the place of a message in a strict group.
        vote,
        /// Between gateways and their clients: as urgent as any message, and paid for to the last.
        control,
    };

    /// A record with a `message` gets delivery events. One for a peer that no link could ever reach
    /// is left to the circle's repair.
    virtual void enqueue(const StreamId& id, Bytes record, Kind kind,
                         std::optional<MessageId> message = std::nullopt,
                         Forwarding forwarding = Forwarding::uniform) = 0;
    virtual std::size_t backlog(const StreamId& id) const = 0;
    virtual std::vector<StreamId> streams_to(const NodeId& peer) const = 0;
    /// Asks for an acknowledgement.
    virtual void poll(const StreamId& id) = 0;
    /// Drops everything and has the peer skip it, unless all has arrived. Returns the messages that
    /// may not have, for the caller to send another way.
    virtual std::set<MessageId> take_back(const StreamId& id) = 0;

    virtual void acknowledged(const NodeId& peer, const Acknowledgement& acknowledgement) = 0;
    /// Whether the peer confirms pieces that we have not sent, as it does once we are restored.
    virtual bool is_ahead(const NodeId& peer, const Acknowledgement& acknowledgement) const = 0;
    /// The peer has forgotten our pieces, so all that are unconfirmed go again.
    virtual void begin_epoch(const NodeId& peer) = 0;
    /// The peer is a cluster, and what was reported delivered may lie with a server that is gone.
    virtual void distrust_reports(const NodeId& peer, bool repeats_at_once) = 0;
};

/// A piece that is cut before any link is free, so that each server of a cluster has the same.
struct Cut {
    Bytes bytes;
    bool first = true;
    bool last = true;
    Queues::Kind kind = Queues::Kind::message;

    auto fields() { return std::tie(bytes, first, last, kind); }
};

} // namespace gcs::protocol
