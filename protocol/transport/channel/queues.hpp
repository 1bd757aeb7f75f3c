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
        /// Overtakes the streams of other groups, and takes the records before it in its own stream
        /// along.
        urgent_message,
        /// Somebody else's message, for a member that lacks it.
        relay,
        repair,
        membership,
        /// A change of the view that does no harm if it comes early and twice.
        news,
        /// A record that helps to agree on the place of a message in a strict group.
        vote,
        /// A control record between gateways and their clients. It is as urgent as any message, and
        /// still goes when the budget allows only control traffic.
        control,
    };

    /// Queues a record. If it has a `message`, it gets delivery events. A record for a peer that no
    /// link could ever reach is dropped, and left to the circle's repair.
    virtual void enqueue(const StreamId& id, Bytes record, Kind kind,
                         std::optional<MessageId> message = std::nullopt,
                         Forwarding forwarding = Forwarding::uniform) = 0;
    virtual std::size_t backlog(const StreamId& id) const = 0;
    virtual std::vector<StreamId> streams_to(const NodeId& peer) const = 0;
    /// Asks the peer for an acknowledgement of the stream.
    virtual void poll(const StreamId& id) = 0;
    /// Drops the stream's records and has the peer skip them, unless all have arrived. Returns the
    /// messages that may not have arrived, for the caller to send another way.
    virtual std::set<MessageId> take_back(const StreamId& id) = 0;

    virtual void acknowledged(const NodeId& peer, const Acknowledgement& acknowledgement) = 0;
    /// Whether the peer confirms pieces that we have not sent, as it does once we are restored.
    virtual bool is_ahead(const NodeId& peer, const Acknowledgement& acknowledgement) const = 0;
    /// Sends all unconfirmed pieces again, since the peer forgets our pieces in a new epoch.
    virtual void begin_epoch(const NodeId& peer) = 0;
    /// Stops trusting the delivery reports from a peer that is a cluster, since what was reported
    /// as delivered may lie with a server that is gone.
    virtual void distrust_reports(const NodeId& peer, bool repeats_at_once) = 0;
};

/// A piece that is cut before any link is free, so that all servers of a cluster have the same
/// pieces.
struct Cut {
    Bytes bytes;
    bool first = true;
    bool last = true;
    Queues::Kind kind = Queues::Kind::message;

    auto fields() { return std::tie(bytes, first, last, kind); }
};

} // namespace gcs::protocol
